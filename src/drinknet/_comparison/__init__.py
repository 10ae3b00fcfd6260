"""`compare`: ensembles against closures, the verdict in words, and the report."""

from ._account import Account
from ._compare import compare, investigate
from ._glance import comparison_key, comparison_rows
from ._result import Comparison, Findings

__all__ = [
    "Account",
    "Comparison",
    "Findings",
    "compare",
    "comparison_key",
    "comparison_rows",
    "investigate",
]
