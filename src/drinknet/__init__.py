"""Drinking as a social contagion: exact simulation on networks, beside mean-field equations.

Each function does what the command of the same name does, and takes its flags as keywords.
"""

import ast as _ast
from importlib import import_module as _import_module
from pathlib import Path as _Path

# __init__.pyi lists the public names. Each is imported on first use, so commands start at once.
_HOMES = {
    name.name: line.module
    for line in _ast.parse(_Path(__file__).with_suffix(".pyi").read_bytes()).body
    if isinstance(line, _ast.ImportFrom)
    for name in line.names
}
__all__ = sorted(name for name, home in _HOMES.items() if home)


def __getattr__(name: str) -> object:
    if name == "__version__":
        return _import_module("importlib.metadata").version("drinknet")
    if name not in _HOMES:
        raise AttributeError(f"module 'drinknet' has no attribute {name!r}")
    module = _import_module(f"drinknet.{_HOMES[name] or name}")
    return getattr(module, name) if _HOMES[name] else module


def __dir__() -> list[str]:
    return [*_HOMES, "__version__"]
