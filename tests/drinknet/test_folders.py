"""What the commands that write a report have in common."""

import csv
import errno
import json
import os
import shutil
from pathlib import Path
from types import SimpleNamespace

import h5py
import networkx as nx
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import drinknet
from drinknet.experiments import provenance as _command
from drinknet.experiments.writers import write_csv
from tests.drinknet.models import SIS, snapshot, write_model

PULSE = '[[pulses]]\ntime = 1\nshare = 0.5\nfrom = "I"\nto = "S"\n'


@pytest.mark.parametrize(
    "line",
    [
        "analyse sis",
        "compare sis --size 50",
        "control mayengo2021_control",
        "fit sis data.csv --free beta",
        "fuzzy mayengo2021_fuzzy",
        "reproduce",
        "sweep sis --vary beta=1,2",
        "threshold sis --vary beta",
        "validate",
    ],
)
def test_a_file_s_name_is_never_taken_for_a_folder(cli, line):
    result = cli(f"{line} --out x.JSON")
    assert result.code == 2
    assert f"{line.split()[0]} writes a folder" in result.err
    assert snapshot() == {}


def test_a_plain_file_in_the_way_of_a_folder_is_kept(cli):
    Path("notes").write_text("mine")
    assert "a folder is needed" in cli("analyse sis --out notes").err


def test_a_graph_from_python_is_copied_for_the_command_that_repeats_it(cli):
    drinknet.analyse("sis", network=nx.petersen_graph(), out="first")
    page = Path("first/report.html").read_text(encoding="utf-8")
    command = page.partition('<pre id="command">')[2].partition("<")[0]
    assert "first/copied-network.txt" in command
    again = cli(f"{command} --json").json
    assert again["r0"] == pytest.approx(0.2 * 3 / 0.4)
    stored = json.loads(Path("first/summary.json").read_text(encoding="utf-8"))
    assert stored["format_version"] == 1
    assert again.keys() == {*stored, "report"}


def test_a_model_s_copy_never_replaces_the_model(cli):
    write_model(name="found/copied-model.toml")
    Path("s.toml").write_text(f'model = "found/copied-model.toml"\n{PULSE}')
    result = cli("sweep s.toml --network ba:n=30,m=2 --vary beta=1,2 --until 2 --out found")
    assert "this job reads that file" in result.err
    assert Path("found/copied-model.toml").read_text().startswith(SIS)


COMPARE = "compare sis --size 30 --until 2 --runs 2 --seed 1 --out mine --mixing"
FIT = "fit sis data.csv --free beta --starts 1 --seed 1 --out mine"
RUN = "run sis --network ba:n=20,m=2 --until 2 --runs 1 --out x.csv --by-person --log"


@pytest.fixture
def blank_charts(monkeypatch):
    """Drawing takes most of a small report's time."""
    monkeypatch.setattr("drinknet.report.chart._render", lambda _, *kinds: [b"-"] * len(kinds))


def contents():
    return {path.name: path.read_bytes() for path in Path("mine").iterdir() if path.is_file()}


def as_the_first_release_left_it():
    with h5py.File("mine/provenance.nc", "r+") as file:
        del file.attrs["files"]
    for path in Path("mine").iterdir():
        second = {"provenance.nc": 0, "report.html": 2}.get(path.name, 1)
        os.utime(path, (1e9 + second,) * 2)


def refused_at_once(cli, line, name):
    before = snapshot()
    with pytest.MonkeyPatch.context() as patch:
        for work in ("drinknet.abm.simulate", "drinknet.meanfield.solve"):
            patch.setattr(work, lambda *_, **__: pytest.fail("the work started"))
        result = cli(line)
    assert (result.code, name in result.err) == (2, True), result.err
    assert snapshot() == before


@pytest.mark.parametrize("listed", [True, False])
def test_only_a_report_s_own_files_are_removed_or_replaced(cli, blank_charts, listed):
    assert cli(f"{COMPARE} annealed").code == 0
    if not listed:
        as_the_first_release_left_it()
    theirs = {"static.csv": b"mine", "degree.csv": contents()["degree.csv"] + b"a note"}
    for name, text in theirs.items():
        Path("mine", name).write_bytes(text)
    assert cli(f"{COMPARE} well-mixed").code == 0
    assert theirs.items() < contents().items()
    assert not {"annealed.csv", "annealed.nc", "degree.nc"} & contents().keys()
    refused_at_once(cli, f"{COMPARE} static", "static.csv")
    refused_at_once(cli, f"{COMPARE} annealed", "degree.csv")


@pytest.mark.parametrize("name", ["report.html", "summary.json", "provenance.nc", "r0.png"])
def test_a_stranger_s_file_in_the_way_is_refused(cli, name):
    Path("mine").mkdir()
    Path("mine", name).write_text("mine")
    refused_at_once(cli, f"{COMPARE} well-mixed", name)


@pytest.mark.parametrize("kind", ["listed", "unlisted", "unlisted copy"])
def test_an_edited_file_is_the_user_s(cli, blank_charts, kind):
    Path("data.csv").write_text("t,I (share)\n0,0.1\n1,0.2\n2,0.3\n3,0.35\n")
    assert cli(FIT).code == 0
    if kind != "listed":
        as_the_first_release_left_it()
    if kind == "unlisted copy":
        shutil.copytree(Path("mine").rename("old"), "mine", copy_function=shutil.copy)
    model = Path("mine/fitted.toml")
    text, stamp = model.read_text(), model.stat().st_mtime
    model.write_text(f"{text}# checked by eye\n")
    refused_at_once(cli, FIT, "fitted.toml")
    model.write_text(text)
    os.utime(model, (stamp, stamp))
    assert cli(FIT).code == 0


def test_two_commands_share_a_folder_and_each_knows_its_files_again(cli, blank_charts):
    sweep = "sweep sis --size 20 --vary beta=1,2 --until 1 --runs 2 --out mine"
    assert cli(sweep).code == 0
    dataset = contents()["sweep.nc"]
    assert cli("analyse sis --out mine").code == 0
    assert contents()["sweep.nc"] == dataset
    assert cli(sweep).code == 0


def test_a_file_that_appears_during_the_work_is_kept_and_so_is_the_work(cli, monkeypatch):
    def draw(_, *kinds):
        Path("mine/summary.json").write_text("mine")
        return [b"-"] * len(kinds)

    Path("mine").mkdir()
    monkeypatch.setattr("drinknet.report.chart._render", draw)
    result = cli("analyse sis --out mine")
    assert (result.code, contents()) == (2, {"summary.json": b"mine"})
    assert drinknet.load(Path(result.err.split()[-1], "provenance.nc")).made_by == "analyse"


def test_the_files_beside_a_run_are_replaced_only_if_they_are_its_own(cli):
    assert (cli(RUN).code, cli(RUN).code) == (0, 0)
    Path("x.csv").rename("first.csv")
    assert cli(RUN).code == 0
    later = Path("x.csv").stat().st_mtime + 60
    os.utime("x-log.csv", (later, later))
    refused_at_once(cli, RUN, "x-log.csv")
    Path("x-people.csv").write_text("person,age\n")
    os.utime("x-people.csv", (0, 0))
    refused_at_once(cli, RUN, "x-people.csv")


@pytest.mark.parametrize("command", ["run", "ode"])
def test_a_model_s_own_out_replaces_only_a_result(cli, command):
    line = f"{command} {write_model(defaults='out = ' + repr('x.csv'))} --network ba:n=20,m=2"
    assert (cli(line).code, cli(line).code) == (0, 0)
    Path("x.csv").write_text("t,I\n0,0.1\n")
    refused_at_once(cli, line, "x.csv")
    assert cli(f"{line} --out x.csv").code == 0


@pytest.mark.parametrize("name", ["x.toml", "x.png", "x.svg"])
def test_a_scenario_s_out_replaces_no_model_or_picture_of_the_user_s(cli, name):
    Path("data.csv").write_text("t,I (share)\n0,0.1\n1,0.2\n2,0.3\n3,0.35\n")
    Path("s.toml").write_text(f'model = "sis"\nfree = ["beta"]\nstarts = 1\nout = "{name}"\n')
    line = "fit s.toml data.csv"
    assert (cli(line).code, cli(line).code) == (0, 0)
    Path(name).write_text(SIS)
    refused_at_once(cli, line, name)


@pytest.mark.parametrize(
    ("line", "name"),
    [
        (RUN, "x.csv"),
        (RUN, "x-people.csv"),
        ("ode sis --out x.csv", "x.csv"),
        ("analyse sis --vary beta=0.1:1 --out mine", "mine/branches.csv"),
    ],
)
def test_a_file_that_is_open_in_excel_stops_all_and_loses_nothing(
    cli, blank_charts, monkeypatch, line, name
):
    """Windows refuses to rename such a file, or anything over it."""
    rename = Path.replace

    def as_on_windows(source, target):
        if Path(name).resolve() in (source.resolve(), Path(target).resolve()):
            raise PermissionError(errno.EACCES, "The process cannot access the file")
        return rename(source, target)

    assert cli(line).code == 0
    before = snapshot()
    monkeypatch.setattr(Path, "replace", as_on_windows)
    result = cli(f"{line} --set mu=0.3")
    assert (result.code, "Excel" in result.err, Path(name).name in result.err) == (2, True, True)
    assert before.items() <= snapshot().items()
    kept = {path.name: path.read_bytes() for path in Path(result.err.split()[-1]).iterdir()}
    assert kept.keys() == {path.name for path, data in before.items() if data}
    assert kept[Path(name).name] != before[Path(name)]


@pytest.mark.skipif(os.name != "posix", reason="the mode stands in for Windows' access lists")
def test_files_are_made_in_a_folder_with_ordinary_permissions(monkeypatch):
    modes = []

    def write(_, path):
        modes.append(path.parent.stat().st_mode)
        path.touch()

    monkeypatch.setattr("drinknet.experiments.series.Series.write", write)
    drinknet.ode("sis", out="x.csv")
    Path("ordinary").mkdir()
    assert modes == [Path("ordinary").stat().st_mode]


CELLS = st.one_of(st.floats(), st.integers(), st.none(), st.text("=+-@'\" ,\t\r\n1.ea", max_size=5))


@settings(derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))
@given(st.lists(st.tuples(CELLS, CELLS), min_size=1, max_size=3))
def test_no_cell_is_a_formula_and_numbers_stay_numbers(rows):
    write_csv(Path("x.csv"), ["=a", "b"], [(0, 0)] * 255 + rows)
    with Path("x.csv").open(newline="", encoding="utf-8") as file:
        heading, *read = csv.reader(file)
    assert heading == ["'=a", "b"]
    for cell in (cell for row in read for cell in row):
        if cell.lstrip().startswith(tuple("=+-@")):
            float(cell)
    if not any("\r" in str(value) for row in rows for value in row):
        for value, cell in zip(sum(rows, ()), sum(map(tuple, read[255:]), ()), strict=True):
            text = "" if value is None else str(value)
            assert cell == text or (isinstance(value, str) and cell == f"'{text}")


def test_a_strategy_s_name_is_no_formula(cli):
    text = drinknet.show("mayengo2021_control").replace("\nA = [", '\n"=1+1" = [')
    Path("m.toml").write_text(text, encoding="utf-8")
    assert cli("control m.toml --until 1 --out x.csv").code == 0
    assert "\n'=1+1," in Path("x.csv").read_text()


def test_lists_and_negative_values_make_a_command_that_works(cli, blank_charts):
    Path("ties.csv").write_text("a,b\nb,c\nc,a\n")
    drinknet.analyse("sis", network="ties.csv", missing=[-9, 99], out="mine")
    page = Path("mine/report.html").read_text(encoding="utf-8")
    command = page.partition('<pre id="command">')[2].partition("<")[0]
    assert "--missing=-9,99" in command
    assert cli(f"{command} --json").json["r0"] == pytest.approx(0.2 * 2 / 0.4)
    line = _command.shell_line(["fit"], {"where": ["a=b c", "d=e"], "column": {"t": "Year"}})
    assert line == "fit --where 'a=b c' --where d=e --column t=Year"


def test_a_command_for_windows_has_double_quotes(monkeypatch):
    monkeypatch.setattr("drinknet._options.sys", SimpleNamespace(platform="win32"))
    words = ["C:\\data\\m.toml", "my ties\\", "R&D.csv", 'a "b"', "Zoë's", ""]
    assert _command.shell_line(words, {}) == (
        'C:\\data\\m.toml "my ties\\\\" "R&D.csv" "a ""b""" "Zoë\'s" ""'
    )
