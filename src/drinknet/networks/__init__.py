"""Make, read and measure contact networks, held as CSR arrays."""

from drinknet._errors import NetworkError, NetworkWarning
from ._build import build
from ._distribution import DegreeDistribution
from ._files import read_edge_list, write_edge_list
from ._network import Network
from ._ties import from_edges, from_networkx

__all__ = [
    "DegreeDistribution",
    "Network",
    "NetworkError",
    "NetworkWarning",
    "build",
    "from_edges",
    "from_networkx",
    "read_edge_list",
    "write_edge_list",
]
