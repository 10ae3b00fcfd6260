"""--start, --by-person and --log, by the user's own labels."""

import csv
from collections import Counter
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import drinknet
from drinknet._text import as_text_cell
from drinknet.experiments.start import StartReader
from tests.drinknet.models import SIS, write_model
from tests.drinknet.test_bad_input import refused

START = {"Zoë": "I", "Ann Lee": "S", "007": "S", "=1+1": "I", "<b>Bo</b>": "S"}
TIES = [("Ann Lee", "Zoë"), ("Zoë", "007"), ("007", "=1+1"), ("=1+1", "<b>Bo</b>")]
RUN = "run sis --network ties.csv --set beta=1 --until 4 --step 2 --runs 3 --seed 1"
ENGINES = pytest.mark.parametrize("engine", ["kernels", "mesa"])


def write_rows(name, rows):
    with Path(name).open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows(rows)


def read_rows(name):
    with Path(name).open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


@pytest.fixture(autouse=True)
def files(in_an_empty_folder):
    write_rows("ties.csv", [("source", "target"), *TIES])
    write_rows("start.csv", [("person", "state"), *START.items()])


def run(network="ties.csv", **more):
    options = {"set": {"beta": 1}, "until": 4, "step": 2, "runs": 3, "seed": 1, "by_person": True}
    return drinknet.run("sis", network=network, **options | more)


def first_states(runs):
    states = runs["person.state"]
    names = states.attrs["flag_meanings"].split()
    meaning = dict(zip(states.attrs["flag_values"], names, strict=True))
    return {who: meaning[states.sel(run=0, t=0, person=who).item()] for who in runs.person.values}


@ENGINES
def test_people_start_as_the_table_says_and_the_log_names_their_friends(engine):
    runs = run(start="start.csv", log=True, engine=engine)
    assert first_states(runs) == START
    assert (runs["person.drinking"].sum("person") == runs.drinking).all()
    events = zip(*(runs[f"event.{each}"].values for each in ("person", "to", "by")), strict=True)
    for person, to, by in events:
        assert by == "" if to == "S" else {person, by} in map(set, TIES)
    assert runs.sizes["event"] == runs.attrs["events"] > 10


@pytest.mark.parametrize(
    "text",
    [
        "3 I\n1 S\n2 S\n",
        "state;id\r\nI;3\r\nS;1\r\nS;2\r\n",
        "pupil,age,habit\n3,13,i\n1,14,s\n2,13,s\n",
        ",pupil,habit\n0,3,I\n1,1,S\n2,2,S\n",
        "id,before,state\n3.0,S,I\n1.0,I,S\n2.0,I,S\n",
        "3E+00,I\n1.00,S\n2,S\n",
        "3,I\n*,S\n",
        "3,I\n1,S\n2,S\n3,I\n",
    ],
)
def test_tables_of_many_shapes_give_the_same_start(text):
    Path("start.txt").write_text(text, encoding="utf-8")
    assert first_states(run(nx.path_graph([1, 2, 3]), start="start.txt")) == {
        1: "S",
        2: "S",
        3: "I",
    }


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("a,I\nb,S\n", ["1 person", "'cy'", "*"]),
        ("a,I\nb,S\ncyy,S\n", ["'cyy'", "did you mean 'cy'"]),
        ("a,I\nb,S\ncy,S\nd,S\n", ["'d'", "remove"]),
        ("a,I\nb,S\ncy,R\n", ["'cy'", "'R'"]),
        ("a,R\nb,S\ncy,S\n", ["'a'", "'R'"]),
        ("a,I\nb,S\ncy,\n", ["'cy'", "missing"]),
        ("a,I\nb,S\ncy,S\na,S\n", ["'a'", "both as I and as S"]),
        ("who,wave1,wave2\na,I,S\nb,?,S\ncy,S,I\n", ["columns 2 and 3", "'state'"]),
        ("I\nS\nS\n", ["two columns"]),
        ("x,I\ny,S\nz,S\n", ["labels such as 'a'"]),
        ("", []),
    ],
)
def test_a_faulty_table_is_refused_with_the_cause(cli, text, words):
    write_rows("ties.csv", [("source", "target"), ("a", "b"), ("b", "cy")])
    Path("bad.csv").write_text(text, encoding="utf-8")
    refused(cli, f"{RUN} --start bad.csv --out runs.csv", "bad.csv", *words)


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--start hub", ["hubs", "'hub'"]),
        ("--start .", []),
        ("--start hubs --mixing well-mixed", ["static or annealed"]),
        ("--start cluster --mixing annealed", ["needs static"]),
        ("--start start.csv --mixing annealed", ["needs static"]),
        ("--by-person --mixing annealed --out runs.nc", ["needs static"]),
        ("--log --mixing well-mixed --out runs.nc", ["static or annealed"]),
        ("--log", ["--out"]),
        ("--start start.csv --out start.csv", ["reads that file"]),
    ],
)
def test_flags_that_cannot_be_followed_are_refused(cli, flags, words):
    refused(cli, f"{RUN} {flags}", *words)


def test_a_side_file_never_replaces_an_input_and_a_stale_one_is_pointed_out(cli):
    Path("start.csv").rename("runs-people.csv")
    refused(cli, f"{RUN} --start runs-people.csv --by-person --out runs.csv", "reads that file")
    assert "runs-people.csv is not from this job" in cli(f"{RUN} --out runs.csv").err


def test_csv_files_agree_with_the_dataset_and_hold_no_formula(cli):
    told = cli(f"{RUN} --start start.csv --by-person --log --out runs.csv --json").json
    assert told["beside"] == ["runs-people.csv", "runs-log.csv"]
    people, log = map(read_rows, told["beside"])
    runs = run(start=START, log=True)
    cells = [label.replace("=", "'=") for label in runs.person.values]
    assert [row["person"] for row in people] == cells * 9
    drinks = [row["state"] == "I" for row in people]
    assert drinks == runs["person.drinking"].values.ravel().tolist()
    heads = Counter((row["run"], row["t"]) for row in people if row["state"] == "I")
    assert all(heads[row["run"], row["t"]] == int(row["I"]) for row in read_rows("runs.csv"))
    assert "'=1+1" in {row["by"] for row in log}
    for name in ("run", "t", "person", "from", "to", "by"):
        stored = [str(each).replace("=", "'=") for each in runs[f"event.{name}"].values.tolist()]
        assert [row[name] for row in log] == stored

    # One moment of the file starts another job.
    write_rows("cut.csv", [people[0].keys(), *(row.values() for row in people[:5])])
    assert first_states(run(start="cut.csv")) == START


@ENGINES
@pytest.mark.parametrize("start", ["start.csv", "hubs", "cluster"])
def test_a_stored_result_reruns_without_its_files(engine, start):
    runs = run(start=start, log=True, engine=engine, out="runs.nc")
    for name in ("ties.csv", "start.csv"):
        Path(name).unlink()
    assert drinknet.load("runs.nc").equals(runs)
    assert drinknet.rerun("runs.nc").identical


@pytest.mark.parametrize(
    "network",
    [nx.grid_2d_graph(2, 2), nx.path_graph([9, 4, 7]), nx.path_graph([-1, 0]), "ba:n=9,m=2"],
    ids=["tuples", "numbers", "negative", "spec"],
)
@pytest.mark.parametrize("state", ["S", "I"])
def test_any_labels_are_stored_and_the_log_s_select_people(network, state):
    runs = run(network, start={"*": state}, log=True, out="runs.nc")
    assert (runs.sizes["event"] > 0) == (state == "I")
    assert set(runs["event.person"].values) <= set(runs.person.values)
    assert drinknet.rerun("runs.nc").identical


@pytest.mark.parametrize(("labels", "newborn"), [([9, 4], 10), (["new-1", "b"], "_new-1")])
def test_nodes_that_births_add_get_names_of_their_own(labels, newborn):
    growing = write_model(SIS.replace("transitions = [", 'transitions = [{ to = "S", rate = 1 },'))
    runs = drinknet.run(
        growing, network=nx.path_graph(labels), until=5, runs=1, seed=1, by_person=True, log=True
    )
    assert runs["event.person"].values[runs["event.from"] == "(birth)"][0] == newborn
    assert runs.person.values.tolist() == labels


def test_labels_that_would_be_written_alike_are_refused():
    with pytest.raises(drinknet.InputError, match="both written '1'"):
        run(nx.path_graph([1, "1"]))


def test_a_scenario_s_table_lies_beside_it(cli):
    Path("study").mkdir()
    for name in ("ties.csv", "start.csv"):
        Path(name).rename(f"study/{name}")
    keys = 'model = "sis"\nnetwork = "ties.csv"\nstart = "start.csv"\nby-person = true\n'
    Path("study/one.toml").write_text(keys, encoding="utf-8")
    assert first_states(drinknet.run("study/one.toml", until=1)) == START
    assert "takes no --start" in cli("ode study/one.toml --until 1").err


@given(st.lists(st.text("=+-@' \t1.a", max_size=4), unique=True, min_size=1))
def test_no_cell_is_a_formula_and_no_two_labels_share_one(labels):
    cells = list(map(as_text_cell, labels))
    assert len(set(cells)) == len(labels)
    for cell in cells:
        assert not cell.lstrip().startswith(tuple("=+-@")) or np.isfinite(float(cell))


@given(
    st.dictionaries(st.text("ab1.0*' =", max_size=3), st.integers(0, 2), min_size=1), st.randoms()
)
def test_each_state_reaches_its_own_label_in_any_order(wanted, random):
    pairs = [(label, "SIR"[code]) for label, code in wanted.items()]
    random.shuffle(pairs)
    assert StartReader(list(wanted), ["S", "I", "R"]).from_pairs(pairs).tolist() == [
        *wanted.values()
    ]
