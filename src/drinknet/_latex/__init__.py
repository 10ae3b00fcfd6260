"""Any closure's equations as LaTeX, derived from a model's transitions."""

from ._system import latex_equations

__all__ = ["latex_equations"]
