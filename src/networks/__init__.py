"""Make, read and measure contact networks, held as CSR arrays."""

from networks._build import build
from networks._convert import from_edges, from_networkx
from networks._distribution import DegreeDistribution
from networks._errors import NetworkError, NetworkWarning
from networks._files import are_codes, as_numbers, read_edge_list, read_table, write_edge_list
from networks._network import Network
from networks._reading import missing_codes
from networks._record import from_record, to_record
from networks._spec import is_generated, planned_size, takes_whole_number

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
