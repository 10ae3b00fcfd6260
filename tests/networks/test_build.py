import contextlib
import subprocess
import sys

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

from drinknet.networks import NetworkError, build
from networks import is_generated


def test_importing_and_small_graphs_load_only_numpy():
    code = (
        "import sys, networks; networks.build('ba:n=10000,m=3').k2_over_k\n"
        "assert not {'numba', 'scipy', 'networkx'} & set(sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


@pytest.mark.parametrize(
    ("text", "options", "canonical"),
    [
        ("ba:m=3,n=1e2", {}, "ba:n=100,m=3,seed=1"),
        (" BA: n = 1_000, M=2.0,", {"seed": 0}, "ba:n=1000,m=2,seed=0"),
        ("ba:n=50,m=3,seed=4", {"seed": 9, "size": 70}, "ba:n=70,m=3,seed=4"),
        ("er:k=2.50", {"size": 30, "seed": 2**100 + 1}, f"er:n=30,k=2.5,seed={2**100 + 1}"),
        ("powerlaw:n=9,gamma=3", {"size": 400}, "powerlaw:n=400,gamma=3,kmin=3,kmax=20,seed=1"),
        ("lattice:side=4", {"size": 16}, "lattice:side=4,seed=1"),
    ],
)
def test_the_canonical_spec_rebuilds_the_graph(text, options, canonical):
    network = build(text, **options)
    assert network.spec == canonical
    assert build(canonical, seed=123).fingerprint == network.fingerprint


def test_seeds_differ():
    assert len({build("ba:n=50,m=2", seed=seed).fingerprint for seed in range(5)}) == 5


def test_degrees_by_formula():
    law = build("degrees:gamma=3,kmin=3,kmax=1000", size=77, seed=5)
    assert law.spec == "degrees:gamma=3,kmin=3,kmax=1000"
    assert law.mean_degree == pytest.approx(5.112288505, abs=5e-10)
    assert law.k2_over_k == pytest.approx(15.19407375, abs=5e-9)
    assert build(law) is law.distribution is law


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("ba:n=3,m=3", "1 <= m < n"),
        ("ba:n=3,m=0", "1 <= m < n"),
        ("ba:n=0,m=1", "n must be a whole number, 1 or more"),
        ("ba:n=10.5,m=1", "n must be a whole number"),
        ("ba:n=ten,m=1", "n must be a finite number"),
        ("ba:n=1e999999999,m=1", "n must be a finite number"),
        ("ba:n=10,000,m=1", "without commas"),
        ("ba:n=10", "m is missing"),
        ("ba", "n is missing"),
        ("ba,n=10,m=2", "colon"),
        ("ba:n=10,m=2,m=3", "m is given twice"),
        ("ba:n=10,m=2,sead=3", "did you mean 'seed'"),
        ("ba:n=10,m=2,seed=-1", "seed must be a whole number"),
        ("ba:n=3e9,m=2", "32-bit"),
        ("ba:n=2e9,m=1e5", "TB of memory"),
        ("power_law:n=10", "did you mean 'powerlaw'"),
        ("regular:n=5,k=3", "odd"),
        ("regular:n=4,k=4", "k <= n - 1"),
        ("er:n=4,k=3.5", "k <= n - 1"),
        ("er:n=4,k=nan", "finite"),
        ("ws:n=10,k=3,p=0", "make k even"),
        ("ws:n=10,k=2,p=1.5", "from 0 to 1"),
        ("lattice:side=50000", "32-bit"),
        ("powerlaw:n=100,gamma=3,kmin=20", "give kmax"),
        ("powerlaw:n=100,gamma=3,kmin=20,kmax=5", "kmin <= kmax"),
        ("powerlaw:n=100,gamma=-3", "write gamma=3"),
        ("powerlaw:n=9,gamma=3", "odd"),
        ("degrees:gamma=3,kmin=0,kmax=5", "1 <= kmin"),
        ("degrees:gamma=3", "kmax is missing"),
        ("absent.txt", "no such file"),
        (".", "folder"),
        ("", "blank"),
        ([(0, 1)], "from_edges"),
    ],
)
def test_impossible_networks_name_the_cause(text, message):
    with pytest.raises(NetworkError, match=message):
        build(text)


@pytest.mark.parametrize("source", ["lattice:side=3", nx.path_graph(9), build("er:n=9,k=2")])
def test_a_fixed_graph_takes_only_its_own_size(source):
    assert build(source, size=9).nodes == 9
    with pytest.raises(NetworkError, match="has 9 nodes"):
        build(source, size=10)


@pytest.mark.parametrize("options", [{"size": 0}, {"size": 2.5}, {"seed": -1}, {"seed": "1"}])
def test_bad_options(options):
    with pytest.raises(NetworkError, match="must be a whole number"):
        build("er:n=9,k=2", **options)


def test_specs_and_paths_are_told_apart(tmp_path, monkeypatch):
    assert all(map(is_generated, ["ba:n=5,m=1", "typo:n=5", "degrees:"]))
    assert not any(map(is_generated, ["ba.txt", r"C:\net.txt", "data/n=5:m=1.txt", "edges"]))
    monkeypatch.chdir(tmp_path)
    (tmp_path / "lattice").write_text("1 2\n")
    assert build("lattice").edges == 1


@pytest.mark.filterwarnings("ignore::networks.NetworkWarning")
@given(
    st.sampled_from(
        [
            *("ba:n={},m={}", "er:n={},k={}", "regular:n={},k={}", "ws:n={},k={},p={}"),
            *("lattice:side={}", "powerlaw:n={},gamma={},kmin={},kmax={}"),
            "degrees:gamma={},kmin={},kmax={}",
        ]
    ),
    st.lists(
        st.integers(-1, 12) | st.sampled_from(["0.5", "1e300", "inf", "snan", "", "x"]),
        min_size=4,
        max_size=4,
    ),
)
def test_any_spec_builds_or_is_refused(template, values):
    built = None
    with contextlib.suppress(NetworkError):
        built = build(template.format(*values))
    assert built is None or build(built.spec).k2_over_k == built.k2_over_k
