import json
from pathlib import Path

import networkx as nx
import pytest
import xarray as xr

import drinknet
from tests.drinknet.models import SIS, write_model


def rebuilt(path):
    """The run again, from nothing but what the file holds."""
    about = xr.load_dataset(path).attrs
    Path("stored.toml").write_text(about["model"], encoding="utf-8")
    network = about.get("network")
    if "network_edges" in about:
        network = nx.empty_graph(about["network_nodes"])
        network.add_edges_from(about["network_edges"].reshape(-1, 2).tolist())
    return drinknet.run(
        "stored.toml",
        set=json.loads(about["parameters"]),
        initial=json.loads(about["initial"]),
        network=network,
        seed=int(about["seed"]),
        **{key: about.get(key) for key in ("mixing", "size", "until", "step", "runs", "kernel")},
    )


@pytest.mark.parametrize(
    "options",
    [
        {"size": 300},
        {"size": 300, "mixing": "static", "seed": 2**100},
        {"size": 300, "network": "degrees:gamma=3,kmin=2,kmax=30", "seed": 2**63},
        {"network": nx.florentine_families_graph()},
        {"network": nx.empty_graph(20)},
        {"network": nx.gnm_random_graph(3000, 20000, seed=1)},
        {"network": "ties.txt"},
    ],
)
def test_a_file_alone_rebuilds_its_run(options):
    Path("ties.txt").write_text("c b\nb a\na d\nd e\ne c\n")
    changes = {"set": {"beta": 1 / 3}, "initial": {"media": 0.7}, "until": 3.3, "step": 0.4}
    original = drinknet.run("sxi", runs=3, out="x.nc", **changes, **options)
    Path("ties.txt").unlink()
    again = rebuilt("x.nc")
    xr.testing.assert_equal(again, xr.load_dataset("x.nc"))
    xr.testing.assert_equal(again, original)
    assert again.attrs.get("network_fingerprint") == original.attrs.get("network_fingerprint")
    assert original.attrs["format_version"] == 1
    assert json.loads(original.attrs["versions"])["drinknet"] == drinknet.__version__


def test_a_run_with_no_size_is_rebuilt_at_one_person_a_unit():
    heads = 'incidence = "density"\n' + SIS.replace("S = 0.8", "S = 30.4").replace(
        "I = 0.2", "I = 5"
    )
    with pytest.warns(UserWarning, match="one person"):
        original = drinknet.run(write_model(heads), until=2, out="x.nc")
    with pytest.warns(UserWarning, match="one person"):
        xr.testing.assert_equal(rebuilt("x.nc"), original)
    assert original.attrs["scale"] == 1


def test_comparing_runs_with_equations_is_a_subtraction():
    runs = drinknet.run("sxi", size=20_000, runs=30, until=10, seed=1)
    equations = drinknet.ode("sxi", until=10)
    assert list(runs.data_vars) == list(equations.data_vars) == ["S", "X", "I", "media", "drinking"]
    assert (runs.I.dims, equations.I.dims) == (("run", "t"), ("t",))
    shares = runs.drinking / runs.attrs["scale"]
    error = shares.std("run", ddof=1) / 30**0.5
    assert (abs(shares.mean("run") - equations.drinking) <= 4.5 * error + 1e-12).all()
