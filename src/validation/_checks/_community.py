"""The flagship's equations against its table of reference values."""

from collections.abc import Iterator

import networkx as nx
import numpy as np

import meanfield
import networks
from compartments import load_model

from .._gap import with_drinking
from ._result import Job, Measurement, Skipped

_TIMES = (10, 30, 60, 100)
# closure: R0 to nine decimals, and the share who drink at those times to five.
_TABLE = {
    "homogeneous": (0.855211427, (0.04479, 0.02381, 0.01160, 0.00502)),
    "degree": (2.519857234, (0.07391, 0.08206, 0.08542, 0.08578)),
}
_K2_OVER_K = 17.678837


def community(job: Job) -> Iterator[Measurement]:
    model = load_model("community")
    graph = networks.from_networkx(nx.barabasi_albert_graph(10_000, 3, seed=1))
    if round(graph.k2_over_k, 6) != _K2_OVER_K:
        raise Skipped(f"networkx {nx.__version__} does not make the graph that the table is for")
    contacts = {"homogeneous": networks.build("regular:n=100,k=6"), "degree": graph}
    for closure, (r0, drinking) in job.each(list(_TABLE.items())):
        found = meanfield.r0(model, closure=closure, contacts=contacts[closure])
        detail = f"{found:.9f} against {r0}"
        yield Measurement(f"R0, {closure}", abs(found - r0), 1e-9, "absolute error", detail)
        solution = meanfield.solve(model, _TIMES, closure=closure, contacts=contacts[closure])
        shares = with_drinking(model, solution.values)[:, -1]
        error = float(np.abs(shares - drinking).max())
        detail = f"{shares[-1]:.5f} against {drinking[-1]} at t = {_TIMES[-1]}"
        yield Measurement(f"drinking, {closure}", error, 1e-5, "absolute error", detail)
