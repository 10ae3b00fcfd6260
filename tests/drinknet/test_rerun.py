import json
import shutil
from pathlib import Path

import h5netcdf
import networkx as nx
import pytest
import xarray as xr

import drinknet
from drinknet import InputError
from tests.drinknet.models import SIS, write_model

TIES = "from,to,weight\nc,b,1\nb,a,2\na,d,0.5\nd,e,1\ne,c,3\n"
SMALL = "--network ba:n=60,m=2 --until 2 --step 1"


def edit_attributes(path, **changes):
    with h5netcdf.File(path, "a") as file:
        for name, value in changes.items():
            if value is None:
                del file.attrs[name]
            else:
                file.attrs[name] = value


def edit_values(path, change):
    stored = xr.load_dataset(path)
    change(stored)
    stored.to_netcdf(path, engine="h5netcdf")


@pytest.mark.parametrize(
    "options",
    [
        {"size": 300},
        {"size": 300, "mixing": "static", "seed": 2**100},
        {"size": 300, "network": "degrees:gamma=3,kmin=2,kmax=30", "seed": 2**63},
        {"network": nx.florentine_families_graph(), "start": {"Medici": "I"}, "by_person": True},
        {"network": nx.empty_graph(20)},
        {"network": nx.gnm_random_graph(3000, 20000, seed=1), "mixing": "annealed", "size": 99},
        {"network": "ties.csv", "directed": True, "weighted": True, "log": True},
        {"network": "er:n=50,k=4", "new_graphs": True, "start": "hubs"},
    ],
)
def test_a_file_alone_repeats_its_run(options):
    Path("ties.csv").write_text(TIES)
    changes = {"set": {"beta": 1 / 3}, "until": 3.3, "step": 0.4}
    if isinstance(options.get("start"), dict):
        options = options | {"start": dict.fromkeys(options["network"], "S") | options["start"]}
    original = drinknet.run("sxi", runs=3, out="x.nc", **changes, **options)
    Path("ties.csv").unlink()
    found = drinknet.rerun("x.nc", out="again.nc")
    assert (found.identical, found.made_by, found.differences, found.notes) == (True, "run", (), ())
    xr.testing.assert_equal(drinknet.load("again.nc"), original)
    assert drinknet.rerun("again.nc", workers=1)


def test_a_run_with_no_size_is_repeated_at_one_person_a_unit():
    heads = SIS.replace("S = 0.8", "S = 30.4").replace("I = 0.2", "I = 5")
    with pytest.warns(UserWarning, match="one person"):
        original = drinknet.run(write_model('incidence = "density"\n' + heads), until=2)
    with pytest.warns(UserWarning, match="one person"):
        assert drinknet.rerun(original).identical
    assert original.attrs["scale"] == 1


def test_a_scenario_s_files_are_not_needed():
    Path("inputs").mkdir()
    Path("inputs/ties.csv").write_text(TIES)
    Path("inputs/own.toml").write_text(SIS + '\n[defaults]\nnetwork = "ties.csv"\nruns = 4\n')
    Path("inputs/plan.toml").write_text(
        'model = "own.toml"\nuntil = 4\n[parameters]\nbeta = 0.9\n[initial]\nI = 0.6\n'
    )
    drinknet.run("inputs/plan.toml", out="runs.nc")
    drinknet.ode("inputs/plan.toml", closure="quenched", out="equations.nc")
    shutil.rmtree("inputs")
    assert drinknet.rerun("runs.nc").identical
    assert drinknet.rerun("equations.nc").identical


def slow(line):
    return pytest.param(line, marks=pytest.mark.slow)


@pytest.mark.parametrize(
    "line",
    [
        f"ode sxi {SMALL} --closure degree --initial media=0.7 --out x.nc",
        f"sweep sis {SMALL} --vary beta=0.1:0.5:3 --runs 2 --out x.nc",
        "sweep sis --mixing static --vary size=40,60 --until 2 --runs 2 --out x.nc",
        slow(f"run sis {SMALL} --runs 2 --engine mesa --out x.nc"),
        slow(f"sweep sis {SMALL} --vary mu=0.1:0.5 --sample lhs --points 8 --runs 2 --out x"),
        slow("compare sis --network ties.csv --mixing static --until 2 --runs 4 --out x"),
        slow("analyse sis --network ties.csv --vary beta=0.1:0.5 --out x"),
        slow("threshold sis --vary beta --size 200 --effort 0.1 --out x"),
        slow("validate sis --only convergence --until 2 --sizes 50,100,200 --out x"),
    ],
    ids=lambda line: line.split()[0],
)
def test_each_command_s_result_is_repeated(line, cli):
    Path("ties.csv").write_text(TIES)
    made = cli(line)
    assert made.code in ((0, 1) if line.startswith("validate") else (0,)), made.err
    Path("ties.csv").unlink()
    name = line.split()[-1]
    moved = Path(name).rename(f"moved-{name}")
    found = cli(f"rerun {moved} --json").json
    assert (found["identical"], found["made_by"]) == (True, line.split()[0])


def test_one_changed_head_count_is_found(cli):
    cli(f"run sis {SMALL} --runs 2 --out x.nc")

    def change(stored):
        stored.I[1, 2] += 3

    edit_values("x.nc", change)
    found = cli("rerun x.nc")
    assert found.code == 1
    assert "not identical.\n\ndifference\nI: 1 of 6 values differs, by up to 3\n" in found.out
    assert "may have been edited" in found.out


def test_a_difference_is_put_down_to_what_has_changed():
    about = drinknet.run("sis", network="ba:n=60,m=2", until=5, seed=1, out="x.nc").attrs
    versions = json.loads(about["versions"])
    edit_attributes("x.nc", versions=json.dumps(versions | {"drinknet": "0.0.1"}))
    assert drinknet.rerun("x.nc").notes == ()
    edit_attributes("x.nc", network="ba:n=60,m=2,seed=2")
    found = drinknet.rerun("x.nc")
    assert not found
    assert found.notes == (
        "The spec ba:n=60,m=2,seed=2 now gives another graph.",
        f"It was made with drinknet 0.0.1, and this is {drinknet.__version__}.",
    )
    edit_attributes("x.nc", versions=json.dumps(versions | {"source": "0"}))
    assert "another commit" in drinknet.rerun("x.nc").notes[-1]


def test_a_changed_network_file_is_noted_and_not_used():
    Path("ties.csv").write_text(TIES)
    drinknet.run("sis", network="ties.csv", until=5, out="x.nc")
    assert drinknet.rerun("x.nc").notes == ()
    Path("ties.csv").write_text(TIES + "a,z,1\n")
    found = drinknet.rerun("x.nc")
    assert found.identical
    assert "ties.csv has changed" in found.notes[0]


@pytest.mark.slow
def test_changes_to_a_report_s_files_are_found():
    drinknet.analyse("sis", vary="beta=0.01:0.5", out="report")
    summary = json.loads(Path("report/summary.json").read_text())
    Path("report/summary.json").write_text(json.dumps(summary | {"r0": 7}))
    rows = Path("report/branches.csv").read_text().splitlines()
    Path("report/branches.csv").write_text("\r\n".join([*rows[:3], *rows[4:]]), newline="")
    Path("report/mine.csv").write_text("not the report's\n")
    assert drinknet.rerun("report").differences == (
        "branches.csv: differs from line 4",
        f"summary.json: r0 was 7, and is {summary['r0']} now",
    )


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"seed": None}, "lacks the attribute 'seed'"),
        ({"runs": -1}, "whole number"),
        ({"parameters": "[1"}, "damaged"),
        ({"parameters": '{"zeta": 1}'}, "unknown parameter"),
        ({"model": 5}, "damaged"),
        ({"model": "states = ["}, "the model in x.nc: broken TOML"),
        ({"engine": "mine.Model"}, "cannot have code imported"),
        ({"made_by": "explore"}, "cannot repeat"),
        ({"made_by": None}, "give the report's folder"),
        ({"made_by": "sweep", "keywords": '{"out": "elsewhere.nc"}'}, "damaged"),
        ({"made_by": "sweep", "keywords": '{"novelty": 1}'}, "install a newer"),
    ],
)
def test_attributes_that_cannot_be_followed_are_refused(changes, reason):
    drinknet.run("sis", size=20, until=1, runs=1, out="x.nc")
    edit_attributes("x.nc", **changes)
    with pytest.raises(InputError, match=reason):
        drinknet.rerun("x.nc")
    assert [each.name for each in Path().iterdir()] == ["x.nc"]


def test_the_stored_result_is_never_written_over(cli):
    cli("run sis --size 20 --until 1 --out x.nc")
    refusal = cli("rerun x.nc --out ./x.nc")
    assert (refusal.code, "write over" in refusal.err) == (2, True)
