"""Grids: each point is the ensemble that `run` gives there, under the right labels."""

import csv
import json
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

import drinknet
from drinknet import networks
from drinknet._api import perform
from drinknet.commands.sweep.charts import charts_of
from drinknet.experiments.design import read_axes
from drinknet.experiments.settings import Settings

SMALL = {"until": 4, "runs": 3, "seed": 5}


def swept(model, **options):
    """The sweep itself, which its charts are drawn from."""
    return perform("sweep", {"model": model, **options, **SMALL})[1].make_value.__self__


LINE = "sweep sis --network regular:n=40,k=4 --until 4 --runs 3 --seed 5"


def same_runs(point, run):
    return all(np.array_equal(point[name], run[name]) for name in [*run.data_vars, "run.events"])


def values(vary):
    return read_axes(Settings("sis", vary=vary), sampled=False)[0].values


def test_each_point_is_the_run_with_its_values():
    vary = {"beta": "0.1:0.3:3", "initial.media": [0, 2], "network.m": [1, 3], "size": [30, 50]}
    result = drinknet.sweep("sxi", vary=vary, network="ba:n=999,m=2", **SMALL)
    assert result.I.dims == (*vary, "run", "t")
    for beta, media, m, size in [(0.1, 2, 1, 50), (0.3, 0, 1, 30), (0.2, 0, 3, 50)]:
        own = {"set": {"beta": beta}, "initial": {"media": media}, "network": f"ba:n={size},m={m}"}
        point = result.sel(dict(zip(vary, (beta, media, m, size), strict=True)))
        assert same_runs(point, drinknet.run("sxi", **own, **SMALL))
        assert point.scale == size


def test_r0_and_the_outcomes_are_what_they_say():
    vary = ["beta=0.1:0.3:3", "mu=0.5,1"]
    result = drinknet.sweep("sis", vary=vary, network="regular:n=40,k=4", step=0.5, **SMALL)
    xr.testing.assert_allclose(result.r0, result.beta * 4 / result.mu)
    share = result.I / 40
    np.testing.assert_allclose(result.final, share.sel(t=4))
    np.testing.assert_allclose(result.peak, share.max("t"))
    np.testing.assert_allclose(result.average, share.integrate("t") / 4)


@pytest.mark.parametrize(
    ("flags", "contacts"),
    [({}, 5), ({"mixing": "well-mixed"}, 1.8), ({"closure": "quenched"}, 3)],
)
def test_r0_is_that_of_the_closure_for_the_mixing(flags, contacts):
    result = drinknet.sweep("sis", vary="beta=0.4", network=nx.star_graph(9), **flags, **SMALL)
    assert result.r0.item() == pytest.approx(contacts)


def test_every_point_starts_as_asked():
    start = {node: "S" if node else "I" for node in range(10)}
    flags = {"network": nx.star_graph(9), "start": start, **SMALL}
    result = drinknet.sweep("sis", vary="beta=0.2,1", **flags)
    assert same_runs(result.sel(beta=1), drinknet.run("sis", set={"beta": 1}, **flags))
    with pytest.raises(drinknet.InputError, match="cannot be varied"):
        drinknet.sweep("sis", vary="initial.I=0.1,0.2", **flags)


def test_a_point_without_r0_is_still_simulated(cli):
    result = cli(f"{LINE} --vary mu=0,0.4 --out x.csv --json").json
    assert [point["r0"] for point in result["points"]] == [None, pytest.approx(2)]
    assert result["points"][0]["final"] > 0.2
    assert "R0 is missing at 1 point: " in cli(f"{LINE} --vary mu=0,0.4 --out x.csv").out


def test_the_model_keeps_names_that_the_sweep_also_uses():
    Path("m.toml").write_text(drinknet.show("sis").replace("beta", "peak"))
    result = drinknet.sweep("m.toml", vary="peak=0.1,0.2", network="regular:n=40,k=4", **SMALL)
    assert result.peak.values.tolist() == [0.1, 0.2]
    assert result["sweep.peak"].dims == ("peak", "run")


def test_the_files_hold_the_dataset(cli):
    for name in ("x.nc", "x.csv"):
        assert cli(f"{LINE} --vary beta=0.1,0.3 --vary mu=0.5,1,2 --out {name}").code == 0
    stored = xr.load_dataset("x.nc")
    table = stored[["r0", "S", "I"]].to_dataframe(["beta", "mu", "run", "t"]).reset_index()
    with Path("x.csv").open() as file:
        header, *rows = csv.reader(file)
    assert header == ["beta", "mu", "r0", "run", "t", "S", "I"]
    assert np.array_equal(np.array(rows, float), table[header])
    assert json.loads(stored.attrs["vary"]) == {"beta": "0.1,0.3", "mu": "0.5,1,2"}
    assert sorted(path.name for path in Path().iterdir()) == ["x.csv", "x.nc"]


@pytest.mark.parametrize(
    "lines",
    [
        'network = "ba:n=40,m=2"\nparameters.beta = 1\ngrid.beta = "0.01:1:4:log"',
        'network = "powerlaw:n=99,gamma=2.5"\ngrid.size = [50, 200]',
        'network = "er:k=3"\nsize = 40\nnew_graphs = true\ngrid.network.k = [2, 4]',
        'network = "lattice:side=4"\nstart = "cluster"\ngrid.network.side = [4, 5]',
        'network = "ties.txt"\nstart = "start.csv"\ngrid.beta = [0, 1]',
        'size = 40\nsample = "lhs"\npoints = 8\ninitial.I = 0.1\ngrid.initial.I = [0.1, 0.5]',
    ],
)
def test_the_command_and_the_stored_result_each_repeat_a_sweep(cli, lines):
    Path("s.toml").write_text(f'model = "sis"\nuntil = 2\nruns = 2\n{lines}')
    Path("ties.txt").write_text("ann bo\nbo cy\n")
    Path("start.csv").write_text("cy,I\nann,I\nbo,S\n")
    command = cli("sweep s.toml --out first.nc --json").json["command"]
    Path("s.toml").unlink()
    assert cli(f"{command} --out second.nc").code == 0
    assert xr.load_dataset("second.nc").equals(xr.load_dataset("first.nc"))
    assert cli("rerun first.nc --json").json["identical"]


@pytest.mark.slow
def test_the_report(cli):
    line = f"{LINE} --vary beta=0.05:0.3:3 --vary mu=0.4,1 --out found"
    printed = cli(f"{line} --json").json
    stored = drinknet.load("found")
    with Path("found/points.csv").open() as file:
        rows = list(csv.DictReader(file))
    for row, point in zip(rows, printed["points"], strict=True):
        runs = stored.sel(point["at"])
        assert float(row["final"]) == point["final"] == pytest.approx(runs.final.mean())
        assert float(row["final_error"]) == pytest.approx(runs.final.std(ddof=1) / 3**0.5)
    assert Path("found/report.html").read_text(encoding="utf-8").count("<figure") == 2
    assert drinknet.rerun("found").identical
    assert "R₀ = 1" in Path("found/heat-map.svg").read_text(encoding="utf-8")


def test_the_contour_and_the_cells_lie_where_they_belong():
    from matplotlib.figure import Figure

    vary = {"beta": "0.02:0.3:8", "mu": "0.3:0.9:5"}
    sweep = swept("sis", vary=vary, network="regular:n=40,k=4")
    charts_of(sweep)[0].draw(figure := Figure())
    cells, _, curve = figure.axes[0].collections
    beta, mu = np.concatenate(curve.get_segments()).T
    np.testing.assert_allclose(4 * beta / mu, 1, rtol=1e-8)
    assert (mu.min(), mu.max()) == (0.3, 0.9)
    np.testing.assert_allclose(cells.get_array(), sweep.to_dataset().final.mean("run").T)


def crossings(vary, rate="beta", network="regular:n=40,k=4", **options):
    """Of an SIS model, whose R0 is the mean degree times `rate` over mu."""
    Path("m.toml").write_text(
        'states = ["S", "I"]\ndrinking = ["I"]\n'
        f'transitions = [{{ from = "S", to = "I", rate = "{rate}", by = "I" }},'
        '{ from = "I", to = "S", rate = "mu" }]\n'
        "[parameters]\nbeta = 0.1\nmu = 1\n[initial]\nS = 0.9\nI = 0.1"
    )
    sweep = drinknet.sweep("m.toml", vary=vary, network=network, **SMALL, **options)
    return [each | {"between": tuple(each["between"])} for each in json.loads(sweep.r0_crossings)]


def test_the_line_is_solved_for_in_the_text_the_json_and_the_chart(cli):
    from matplotlib.figure import Figure

    line = "sweep sis --network ba:n=300,m=3 --set beta=0.05 --vary mu=0.1,0.3,1 --runs 1 --until 1"
    degrees = networks.build("ba:n=300,m=3,seed=1").distribution
    k, p = degrees.degrees, degrees.probabilities
    exact = 0.05 * (p @ k**2) / (p @ k)
    assert f"mu = {exact:.6f}" in cli(f"{line} --out a.csv").out
    assert cli(f"{line} --out a.csv --json").json["r0_crossings"] == [
        {"varied": "mu", "at": {}, "value": pytest.approx(exact), "between": [0.3, 1]}
    ]
    options = {"vary": "mu=0.1,0.3,1", "set": {"beta": 0.05}, "network": "ba:n=300,m=3"}
    charts_of(swept("sis", **options))[0].draw(figure := Figure())
    assert figure.axes[0].lines[-1].get_xdata() == pytest.approx([exact, exact])


@pytest.mark.parametrize(
    ("vary", "rate", "roots"),
    [
        ("mu=0.001:1000:3:log", "beta", [0.4]),
        ("mu=0.2,0.4,0.8", "beta", [0.4]),
        ("mu=0.2,0.4", "beta", [0.4]),
        ("mu=1,2", "beta", []),
        ("beta=0,0.5,1", "4/3 * beta * (1 - beta)", [0.25, 0.75]),
        ("beta=0,1", "4/3 * beta * (1 - beta)", [0.25, 0.75]),
        ("beta=0,1", "0.25 + 0.1 * (beta - 0.3) / abs(beta - 0.3)", [None]),
    ],
)
def test_each_crossing_is_found_once_and_a_jump_is_no_root(vary, rate, roots):
    assert [each["value"] for each in crossings(vary, rate)] == pytest.approx(roots)


def test_whole_numbers_get_a_bracket_and_the_other_axis_a_root():
    found = crossings({"network.k": [2, 6], "mu": [0.1, 0.4, 0.8]})
    assert [tuple(each.values()) for each in found] == [
        ("network.k", {"mu": 0.4}, None, (2, 6)),
        ("mu", {"network.k": 2}, pytest.approx(0.2), (0.1, 0.4)),
        ("mu", {"network.k": 6}, pytest.approx(0.6), (0.4, 0.8)),
    ]


def test_a_degree_formula_is_solved_in_its_argument_and_a_random_graph_is_not():
    formula = {"network": "degrees:gamma=3,kmin=2,kmax=40", "mixing": "annealed", "size": 50}
    (found,) = crossings("network.gamma=2,4", **formula)
    k = np.arange(2.0, 41)
    weights = k ** -found["value"]
    assert 0.1 * (weights @ k**2) / (weights @ k) == pytest.approx(1)
    (found,) = crossings("network.k=4,14", network="er:n=60,k=4")
    assert (found["value"], found["between"]) == (None, (4, 14))


@pytest.mark.parametrize("engine", ["kernels", "mesa"])
def test_each_run_has_the_graph_that_its_seed_names(engine):
    flags = {"engine": engine, **SMALL}
    result = drinknet.run("sis", network="er:n=40,k=4", new_graphs=True, **flags)
    seeds = result["run.graph_seed"].values
    assert len(set(seeds)) == 3
    for run, seed in enumerate(seeds):
        fixed = drinknet.run("sis", network=f"er:n=40,k=4,seed={seed}", **flags)
        assert np.array_equal(fixed.I[run], result.I[run])


def test_the_points_of_a_sweep_share_their_new_graphs():
    flags = {"network": "er:n=40,k=4", "new_graphs": True, **SMALL}
    result = drinknet.sweep("sis", vary="beta=0.1,0.3", workers=2, **flags)
    for beta in (0.1, 0.3):
        assert same_runs(result.sel(beta=beta), drinknet.run("sis", set={"beta": beta}, **flags))


@pytest.mark.slow
def test_new_graphs_average_over_the_generator():
    """One drinker reaches their whole component, whose size in G(3, 1/2) is 1, 2 or 3 with
    chances 1/4, 1/4 and 1/2. Each share must lie within 4 standard errors."""
    flags = {"set": {"beta": 5, "mu": 0}, "initial": {"S": 2, "I": 1}, "until": 5, "step": 5}
    runs = drinknet.run("sis", network="er:n=3,k=1", new_graphs=True, runs=1000, seed=1, **flags)
    chances = np.array([0.25, 0.25, 0.5])
    shares = np.bincount(runs.I.sel(t=5), minlength=4)[1:] / 1000
    assert (abs(shares - chances) < 4 * np.sqrt(chances * (1 - chances) / 1000)).all()


@pytest.mark.parametrize(
    ("vary", "expected"),
    [
        ("beta=0.1:0.5:5", (0.1, 0.2, 0.3, 0.4, 0.5)),
        (" beta = 0.3 : 0 : 4", (0, 0.1, 0.2, 0.3)),
        ("beta=0.001:1:4:log", (0.001, 0.01, 0.1, 1)),
        ("size=100:1e3:3:log", (100, 316, 1000)),
        ({"beta": np.array([3, 1])}, (1, 3)),
        ({"beta": xr.DataArray([0.5, 1])}, (0.5, 1)),
        ({"size": range(10, 30, 10)}, (10, 20)),
        ({"beta": map(abs, [-1, 2])}, (1, 2)),
    ],
)
def test_the_forms_of_an_axis(vary, expected):
    assert values(vary) == expected


@settings(derandomize=True, deadline=None)
@given(st.decimals(0, 9, places=3), st.decimals("0.001", 2, places=3), st.integers(2, 40))
def test_steps_are_the_decimal_ones(low, step, count):
    exact = [low + i * step for i in range(count)]
    assert values(f"beta={low}:{exact[-1]}:{count}") == tuple(map(float, exact))


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("", "nothing is varied"),
        ("--vary beta", "expected a name and its values"),
        ("--vary bta=1,2", "did you mean 'beta'"),
        ("--vary I=1,2", "vary initial.I"),
        ("--vary beta=0:1", "write from:to:count"),
        ("--vary beta=0:1:0.1", "the third number counts"),
        ("--vary beta=0,1:0,5:3", "not a finite number"),
        ("--vary beta=nan,1", "not a finite number"),
        ("--vary beta=1:1:3", "comes twice"),
        ("--vary beta=0:1:3:log", "above 0"),
        ("--vary beta=-1:1:3", "at beta = -1: the rate"),
        ("--vary beta=1,2 --vary beta=3", "varied twice"),
        ("--vary beta=1,2 --set beta=3", "both varied and fixed"),
        ("--vary size=1.5,2", "whole number"),
        ("--vary network.n=10,20", "vary size"),
        ("--vary network.k=2,40", "at network.k = 40: network"),
        ("--vary network.x=1,2", "unknown key 'x'"),
        ("--vary network.seed=1,2 --new-graphs", "chooses each graph's seed"),
        ("--vary beta=1,2 --new-graphs --network lattice:side=4", "drawn at random"),
        ("--vary beta=1,2 --points 9", "add --sample"),
        ("--vary beta=0:1:2000 --vary mu=1:2:2000", "4,000,000 points"),
        ("--vary beta=0:1:1000 --runs 1e9", "it needs at least"),
        ("--vary beta=1,2 --out x.png", "sweep writes a folder"),
        ("--vary beta=0:1 --sample sobol", "two axes or more"),
        ("--vary beta=0:1 --vary mu=1:2 --sample sobol --points 100", "--points 128"),
        ("--vary beta=0:1 --sample lhs --points 3", "--points 8 or more"),
    ],
)
def test_bad_input_is_refused_and_leaves_nothing(cli, flags, message):
    result = cli(f"{LINE} {flags}")
    assert (result.code, result.complaints.count("\n")) == (2, 1)
    assert message in result.err
    assert not list(Path().iterdir())


def test_a_sweep_that_cannot_fit_in_memory_is_refused_with_the_estimate():
    with pytest.raises(drinknet.InputError, match=r"about .* TB of memory"):
        drinknet.sweep("sis", vary="beta=0:1:1000", runs=10**7)


def test_a_fault_in_mid_run_names_its_point():
    Path("m.toml").write_text(drinknet.show("sis").replace('rate = "mu"', 'rate = "mu - t"'))
    with pytest.raises(drinknet.InputError, match=r"^at mu = 0\.1: .*negative"):
        drinknet.sweep("m.toml", vary="mu=0.1,9", network="regular:n=40,k=4", **SMALL)


def test_a_stored_sweep_has_its_crossings_and_one_from_before_them_still_repeats(cli):
    cli("sweep sis --network regular:n=40,k=4 --set beta=0.1 --vary mu=0.1,1 --until 1 --out s")
    (found,) = json.loads(drinknet.load("s").attrs["r0_crossings"])
    assert found["value"] == pytest.approx(0.4)
    stored = json.loads((path := Path("s/summary.json")).read_text(encoding="utf-8"))
    assert stored.pop("r0_crossings") == [found]
    del stored["r0_note"]
    path.write_text(json.dumps(stored), encoding="utf-8")
    assert "identical" in cli("rerun s").out
