"""Make, read and measure contact networks, held as CSR arrays."""

from networks._build import build
from networks._convert import from_edges, from_networkx
from networks._distribution import DegreeDistribution
from networks._edge_list import read_edge_list, write_edge_list
from networks._errors import NetworkError, NetworkWarning
from networks._network import Network
from networks._record import from_record, to_record
from networks._spec import is_generated, takes_whole_number
from networks._table import read_table

__all__ = [
    "DegreeDistribution",
    "Network",
    "NetworkError",
    "NetworkWarning",
    "build",
    "from_edges",
    "from_networkx",
    "from_record",
    "is_generated",
    "read_edge_list",
    "read_table",
    "takes_whole_number",
    "to_record",
    "write_edge_list",
]
