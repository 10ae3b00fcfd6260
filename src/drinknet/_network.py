"""`network`: make or read a graph, and describe it."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from drinknet import networks
from drinknet._errors import InputError, input_errors
from drinknet._notebook import attributes_html
from drinknet._output import OutputFile
from drinknet._paths import PathLike
from drinknet._settings import Codes, Columns, Contacts, NetworkSource, files_among
from drinknet.networks import Network

if TYPE_CHECKING:
    import networkx


@dataclass(frozen=True)
class NetworkSummary:
    """A network's measures. A `degrees:` formula has no nodes, edges or spectral radius.

    `mean_influence` is None unless direction or weights were kept. `notes` says what was merged,
    dropped or ignored in a file or a networkx graph.
    """

    spec: str | None
    nodes: int | None
    edges: int | None
    mean_degree: float
    k2_over_k: float
    spectral_radius: float | None
    min_degree: int
    max_degree: int
    isolated: int | None
    directed: bool
    weighted: bool
    mean_influence: float | None
    fingerprint: str | None
    notes: tuple[str, ...]
    _contacts: Contacts = field(repr=False, compare=False)

    def to_networkx(self) -> networkx.Graph:
        """The graph itself, with its labels."""
        return _graph(self._contacts).to_networkx()

    def _repr_html_(self) -> str:
        return attributes_html(self.spec or "A graph from Python", self, self.notes)


@input_errors()
def network(
    spec: NetworkSource,
    *,
    directed: bool | None = None,
    weighted: bool | None = None,
    format: str | None = None,
    columns: Columns | None = None,
    header: bool | None = None,
    sheet: str | int | None = None,
    missing: Codes | None = None,
    positive: bool | None = None,
    size: int | None = None,
    seed: int | None = None,
    out: PathLike | None = None,
) -> NetworkSummary:
    """Describe a spec such as "ba:n=1000,m=3", a file or a networkx graph.

    `size` replaces a generator's n, `seed` serves a spec with none, and `out` writes the edges.
    `directed` and `weighted` keep arrows and weights; `format`, `columns` and `header` settle what
    a file leaves open. `sheet` picks a workbook's sheet, `missing` lists the codes for no answer,
    and `positive` keeps only the ties whose weight is above 0.
    """
    file = None if out is None else OutputFile(out, inputs=files_among(spec))
    contacts = networks.build(
        spec,
        seed=seed,
        size=size,
        directed=directed or False,
        weighted=weighted or False,
        format=format,
        columns=columns,
        header=header,
        sheet=sheet,
        missing=missing,
        positive=positive or False,
    )
    graph = contacts if isinstance(contacts, Network) else None
    summary = NetworkSummary(
        spec=contacts.spec,
        nodes=graph.nodes if graph else None,
        edges=graph.edges if graph else None,
        mean_degree=contacts.mean_degree,
        k2_over_k=contacts.k2_over_k,
        spectral_radius=graph.spectral_radius if graph else None,
        min_degree=int(contacts.distribution.degrees[0]),
        max_degree=int(contacts.distribution.degrees[-1]),
        isolated=int((graph.degrees == 0).sum()) if graph else None,
        directed=bool(graph and graph.directed),
        weighted=bool(graph and graph.weighted),
        mean_influence=graph.mean_influence if graph and graph.influence is not None else None,
        fingerprint=graph.fingerprint if graph else None,
        notes=graph.notes if graph else (),
        _contacts=contacts,
    )
    if file:
        with file.writing() as path:
            try:
                networks.write_edge_list(_graph(contacts), path)
            except networks.NetworkError as error:
                reason = str(error).removeprefix(f"cannot write {path}: ")
                raise InputError(reason) from None
    return summary


def _graph(contacts: Contacts) -> Network:
    if not isinstance(contacts, Network):
        raise InputError(
            "a degree distribution has no edges; for a graph with such degrees, "
            "use powerlaw:n=,gamma=,kmin=,kmax="
        )
    return contacts
