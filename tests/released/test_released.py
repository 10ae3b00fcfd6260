"""Whatever worked in a recorded release still works. Anything may be added."""

import json
import shutil
import tarfile
from itertools import takewhile
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import drinknet
from tests.released import observe

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/python.json"))
DATASETS = ("run.nc", "ode.nc", "sweep-nc.nc")
FOLDERS = (
    *("analyse", "compare", "control", "fit", "fuzzy"),
    *("reproduce", "sweep", "threshold", "validate"),
)

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def recorded(file, slow=lambda name: False):
    return [
        pytest.param(name, entry, id=f"{each.name}-{name}", marks=[pytest.mark.slow] * slow(name))
        for each in RELEASES
        for name, entry in json.loads((each / file).read_text(encoding="utf-8")).items()
    ]


@pytest.fixture(autouse=True)
def among_the_inputs(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(observe.INPUTS, tmp_path / "inputs"))


@pytest.fixture(params=RELEASES, ids=lambda release: release.name)
def among_the_stored(request, tmp_path, monkeypatch):
    """With none of the inputs at hand."""
    with tarfile.open(request.param / "stored.tar.xz") as archive:
        archive.extractall(tmp_path / "stored", filter="data")
    monkeypatch.chdir(tmp_path / "stored")


def accepts_every_call(now, then):
    """Both are as `observe` writes them. A default may only become None, for "not given"."""
    if then is None or now is None:
        return then is None

    def parts(words):
        defaults = dict(word.split("=", 1) for word in words if "=" in word)
        names = [word.partition("=")[0] for word in words]
        by_place = [n for n in takewhile(lambda n: not n.startswith("*"), names) if n != "/"]
        by_name = {n for n in names[names.index("/") if "/" in names else 0 :] if n.isidentifier()}
        required = {word for word in words if word.isidentifier()}
        stars = {n.count("*") for n in names if n[0] == "*" != n}
        return by_place, by_name, required, stars, defaults

    (places, names, required, stars, defaults), old = parts(now), parts(then)
    return (
        places[: len(old[0])] == old[0]
        and names >= old[1]
        and required <= old[2]
        and stars >= old[3]
        and all(defaults.get(name) in (value, "None") for name, value in old[4].items())
    )


@pytest.mark.parametrize(
    ("now", "accepted"),
    [
        ("a b=1 * c=2", True),
        ("a=0 b=None c=2 * d=3", True),
        ("a b=1 * c=3", False),
        ("b a=1 * c=2", False),
        ("a b * c=2", False),
        ("a * b=1 c=2", False),
        ("a / b=1 * c=2", False),
        ("a b=1 **rest", False),
        ("a b=1 * c=2 d", False),
    ],
)
def test_a_signature_may_only_grow(now, accepted):
    assert accepts_every_call(now.split(), ["a", "b=1", "*", "c=2"]) == accepted


@pytest.mark.parametrize(("package", "then"), recorded("python.json"))
def test_every_name_and_parameter_remains(package, then):
    now = observe.interface(package)
    assert not then.keys() - now.keys()
    broken = []
    for name, old in then.items():
        if not accepts_every_call(now[name].get("parameters"), old.get("parameters")):
            broken.append(f"{name}({old['parameters']})")
        members = now[name].get("members", {})
        for member, parameters in old.get("members", {}).items():
            if member not in members or not accepts_every_call(members[member], parameters):
                broken.append(f"{name}.{member}")
    assert not broken


def test_every_command_and_flag_remains():
    commands = observe.commands()
    for name, then in (each.values for each in recorded("commands.json")):
        now = commands[name]
        assert not set(then["flags"]) - set(now["flags"]), name
        assert set(now["required"]) <= set(then["required"]), name
        assert len(now["arguments"]) >= len(then["arguments"]), name
        assert now["arguments"].count("required") <= then["arguments"].count("required"), name


@pytest.mark.parametrize(
    ("job", "then"),
    recorded("outputs.json", slow=lambda job: job in (*FOLDERS, "explore", "offspring")),
)
def test_every_key_file_and_column_remains(job, then):
    if job == "rerun":
        observe.outputs("run")
    now = observe.outputs(job)
    assert not set(then["keys"]) - set(now["keys"])
    assert not then["files"].keys() - now["files"].keys()
    for name, layout in then["files"].items():
        if name.endswith(".csv"):
            assert now["files"][name][: len(layout)] == layout, name
        assert not set(layout) - set(now["files"][name]), name


@pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.name)
@pytest.mark.parametrize("twin", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_a_seed_gives_the_same_runs(release, twin):
    then = json.loads((release / "runs.json").read_text(encoding="utf-8"))
    cases = [case for case in then if case.endswith("mesa") == twin]
    assert cases
    assert not [case for case in cases if observe.seeded(case) != pytest.approx(then[case])]


@pytest.mark.usefixtures("among_the_stored")
@pytest.mark.parametrize("name", DATASETS)
def test_a_stored_dataset_opens_and_is_repeated(name):
    stored = drinknet.load(name)
    drinknet.rerun(name, out="again.nc")
    again = drinknet.load("again.nc")
    xr.testing.assert_allclose(again[list(stored.data_vars)], stored, rtol=1e-6)


@pytest.mark.usefixtures("among_the_stored")
def test_every_stored_dataset_in_a_folder_opens_whole():
    files = [path for path in Path().glob("*/*.nc") if path.name != "provenance.nc"]
    assert {path.parent.name for path in files} >= {"compare", "sweep"}
    for path in files:
        xr.testing.assert_equal(drinknet.load(path), xr.load_dataset(path))
    xr.testing.assert_equal(drinknet.load("sweep"), xr.load_dataset("sweep/sweep.nc"))


@pytest.mark.usefixtures("among_the_stored")
def test_stored_tables_are_read_and_written_alike():
    written = drinknet.network("network.csv", weighted=True).to_networkx()
    source = drinknet.network(observe.INPUTS / "ties.csv", weighted=True).to_networkx()
    assert written.adj == source.adj
    drinknet.run(observe.INPUTS / "everything.toml", out="again.csv")
    then, now = (np.loadtxt(f"{n}.csv", delimiter=",", skiprows=1) for n in ("run-csv", "again"))
    assert now == pytest.approx(then)


@pytest.mark.usefixtures("among_the_stored")
def test_a_model_file_that_a_command_wrote_runs():
    files = list(Path().glob("*/*.toml"))
    assert {path.parent.name for path in files} >= {"fit", "control"}
    for path in files:
        assert drinknet.ode(path).I[0] == pytest.approx(0.2)


@pytest.mark.slow
@pytest.mark.usefixtures("among_the_stored")
@pytest.mark.parametrize("command", FOLDERS)
def test_a_stored_report_is_repeated(command):
    """As the same job. Its numbers are not compared, since a method may be corrected."""
    assert drinknet.rerun(command, out="again").made_by == command
    then, now = (xr.load_dataset(f"{each}/provenance.nc").attrs for each in (command, "again"))
    for key in then.keys() & {"parameters", "initial", "keywords"}:
        assert json.loads(then[key]).items() <= json.loads(now[key]).items()
    assert now.get("network_fingerprint") == then.get("network_fingerprint")
