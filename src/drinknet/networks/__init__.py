"""Make, read and measure contact networks, held as CSR arrays."""

from drinknet._errors import NetworkError
from drinknet._warnings import NetworkWarning
from drinknet.tables.numbers import are_codes, as_numbers, missing_codes
from drinknet.tables.rows import read_table

from ._build import build
from ._convert import from_edges, from_networkx, from_record, to_record
from ._distribution import DegreeDistribution
from ._files import read_edge_list, write_edge_list
from ._network import Network
from ._spec import is_generated, planned_size, takes_whole_number

__all__ = [
    "DegreeDistribution",
    "Network",
    "NetworkError",
    "NetworkWarning",
    "are_codes",
    "as_numbers",
    "build",
    "from_edges",
    "from_networkx",
    "from_record",
    "is_generated",
    "missing_codes",
    "planned_size",
    "read_edge_list",
    "read_table",
    "takes_whole_number",
    "to_record",
    "write_edge_list",
]
