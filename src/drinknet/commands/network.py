"""`network`: make or read a graph, and describe it."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

from drinknet import networks
from drinknet._errors import InputError
from drinknet._options import READING
from drinknet._paths import PathLike
from drinknet._text import number
from drinknet._types import networkx
from drinknet.experiments.call import Call
from drinknet.experiments.output import OutputFile
from drinknet.experiments.settings import Contacts, files_among
from drinknet.networks import Network
from drinknet.networks._files._written import check_edge_list_name
from drinknet.report.document import Document, Section
from drinknet.report.result import Result

_LABELS = {"k2_over_k": "<k^2>/<k>", "spec": "network"}


@dataclass(frozen=True)
class NetworkSummary(Result):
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
    out: PathLike | None = field(default=None, repr=False, compare=False)

    def to_networkx(self) -> networkx.Graph:
        """The graph itself, with its labels."""
        return _graph(self._contacts).to_networkx()

    def _document(self) -> Document:
        return replace(
            super()._document(), title=self.spec or "A graph from Python", notes=self.notes
        )

    def _for_the_terminal(self) -> Document:
        rows = [
            [_LABELS.get(name, name.replace("_", " ")), _shown(value)]
            for name, value in self._summary().items()
            if name not in ("notes", "out") and value is not None and value is not False
        ]
        written = [f"Wrote {self.out}"] * bool(self.out)
        return Document("", [Section(rows=rows, align="<")], closing=written)


def network(call: Call) -> NetworkSummary:
    given = {name: value for name, value in call.flags.items() if value is not None}
    spec, out = call.flags["spec"], given.get("out")
    file = None if out is None else OutputFile(out, inputs=files_among(spec))
    contacts = networks.build(
        spec, **{k: given[k] for k in (*READING, "seed", "size") if k in given}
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
        out=out,
    )
    if file:
        graph = _graph(contacts)
        check_edge_list_name(file.path)
        with file.writing() as path:
            networks.write_edge_list(graph, path)
    return summary


def _graph(contacts: Contacts) -> Network:
    if not isinstance(contacts, Network):
        raise InputError(
            "a degree distribution has no edges; for a graph with such degrees, "
            "use powerlaw:n=,gamma=,kmin=,kmax="
        )
    return contacts


def _shown(value: str | float) -> str:
    return "yes" if value is True else value if isinstance(value, str) else number(value, 7)
