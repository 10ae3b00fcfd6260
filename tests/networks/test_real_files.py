"""The figures are those of SOURCES.md in the outside data."""

import gzip

import networkx as nx
import numpy as np
import pytest

from drinknet.networks import build
from networks import read_table

pytestmark = pytest.mark.filterwarnings("ignore::networks.NetworkWarning")

GRQC, SCHOOL = "networks/ca-GrQc.txt", "networks/out.moreno_highschool_highschool"
WARD, CALTECH = "networks/hospital_lyon_contacts.dat.gz", "networks/socfb-Caltech36.mtx"
# Nodes, edges, mean degree, <k^2>/<k>, eigenvalue, isolated nodes and components.
FIGURES = {
    GRQC: (5242, 14484, 5.526135, 16.870409, 45.616648, 1, 355),
    SCHOOL: (70, 274, 7.828571, 9.313869, 9.927104, 0, 1),
    WARD: (75, 1139, 30.373333, 37.798068, 37.045256, 0, 1),
    "networks/Sawmill.net": (36, 62, 3.444444, 4.790323, 4.971775, 0, 1),
    "networks/karate.gml": (34, 78, 4.588235, 7.769231, 6.725698, 0, 1),
    CALTECH: (769, 16656, 43.318596, 74.932037, 74.246782, 0, 4),
    "drinking/s50-network1.dat": (50, 74, 2.960000, 4.067568, 4.608639, 3, 8),
    "drinking/s50-network2.dat": (50, 81, 3.240000, 4.000000, 4.402711, 2, 3),
    "drinking/s50-network3.dat": (50, 77, 3.080000, 3.857143, 4.597349, 3, 7),
}
CHANGES = {
    GRQC: ["dropped direction", "14,484 duplicate", "12 self-loops"],
    SCHOOL: ["extra columns", "dropped direction", "92 duplicate"],
    WARD: ["columns 2 and 3", "31,285 duplicate"],
    "drinking/s50-network1.dat": ["dropped direction", "39 duplicate"],
    "drinking/s50-network2.dat": ["dropped direction", "35 duplicate"],
    "drinking/s50-network3.dat": ["dropped direction", "45 duplicate"],
}


@pytest.mark.parametrize("name", FIGURES)
def test_stated_figures(outside_data, name):
    graph = build(outside_data / name)
    measures = (graph.nodes, graph.edges, graph.mean_degree, graph.k2_over_k, graph.spectral_radius)
    parts = (graph.degrees == 0).sum(), nx.number_connected_components(graph.to_networkx())
    assert (*measures, *parts) == pytest.approx(FIGURES[name], abs=5e-7)
    for expected, note in zip(CHANGES.get(name, []), graph.notes, strict=True):
        assert expected in note


@pytest.mark.parametrize("name", [name for name in FIGURES if name not in (GRQC, WARD, CALTECH)])
def test_saved_another_way(outside_data, tmp_path, name):
    text = (outside_data / name).read_text().replace("\n", "\r")
    (tmp_path / "copy").write_bytes(gzip.compress(text.encode("utf-16")))
    assert build(tmp_path / "copy").fingerprint == build(outside_data / name).fingerprint


def test_a_matrix_keeps_its_arrows_and_counts_from_one(outside_data):
    path = outside_data / "drinking/s50-network1.dat"
    for columns, matrix in ((None, np.loadtxt(path)), ("2,1", np.loadtxt(path).T)):
        graph = build(path, directed=True, columns=columns).to_networkx()
        assert (nx.to_numpy_array(graph) == matrix).all()
        assert list(nx.isolates(graph)) == [13, 20, 50]


def test_weights(outside_data):
    school = build(outside_data / SCHOOL, directed=True, weighted=True).to_networkx()
    rows = np.loadtxt(outside_data / SCHOOL, comments="%").tolist()
    assert sorted(map(list, school.edges(data="weight"))) == sorted(rows)
    assert build(outside_data / WARD, weighted=True).influence.sum() == 2 * 32424


def test_tables(outside_data):
    rows = read_table(outside_data / "drinking/s50-alcohol.dat")
    assert [[row[0] for row in rows].count(code) for code in "12345"] == [5, 16, 12, 14, 3]
    assert len(read_table(outside_data / "drinking/mtf-12th-grade-binge.csv")) == 7
