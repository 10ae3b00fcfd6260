"""`export`: a model for other tools."""

from ._export import export, write_sbml

__all__ = ["export", "write_sbml"]
