"""Schedules and pulses in a model file: what they mean, and what a faulty one is told."""

from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from drinknet.model import ModelError, Pulse, Schedule, carriers, load_model, parse_model

SIS = """
states = ["S", "I", "R"]
drinking = ["I"]
transitions = [
  { from = "S", to = "I", rate = "beta", by = "I" },
  { from = "I", to = "R", rate = "mu", delay = "tau" },
  { from = "R", to = "I", rate = "relapse" },
]

[parameters]
beta = 0.2  # a remark
mu = 0.4
tau = 1
relapse = 0
start = 10
reach = 0.1
"""
TABLE = "t,beta\n0,0.2\n10,0.1\n12.5,0.3\n"


def schedule(body, name="beta"):
    return f"[schedules.{name}]\n{body}\n"


def steps(*entries, name="beta"):
    return schedule(f"steps = [{', '.join('{' + each + '}' for each in entries)}]", name)


def pulse(**changes):
    entries = {"time": 5, "share": 0.1, "from": '"I"', "to": '"R"'} | changes
    return "[[pulses]]\n" + "".join(f"{k} = {v}\n" for k, v in entries.items() if v is not None)


def from_file(folder, table, more=""):
    (folder / "plan.csv").write_bytes(table if isinstance(table, bytes) else table.encode())
    (folder / "model.toml").write_text(SIS + schedule(f'file = "plan.csv"\n{more}'))
    return load_model(folder / "model.toml")


def test_a_step_holds_from_its_own_start():
    model = parse_model(SIS + steps("from = 0, to = 2, value = 1", "from = 2, value = 3"))
    assert model.parameters_at([-1, 0, 1.9, 2, 99])["beta"].tolist() == [1, 1, 1, 3, 3]


@pytest.mark.parametrize(("manner", "between"), [("linear", 2), ("steps", 1)])
def test_a_table_is_interpolated_and_its_end_holds(manner, between):
    text = schedule(f'times = [0, 2]\nvalues = [1, 3]\ninterpolation = "{manner}"')
    assert parse_model(SIS + text).parameters_at([1, 9])["beta"].tolist() == [between, 3]


def test_steps_and_pulses_follow_the_parameters_that_they_name():
    text = steps('from = 0, value = "beta"', 'from = "start", value = "beta / 2"')
    model = parse_model(SIS + text + pulse(time='["start", "start + 1"]', share='"reach"'))
    moved = model.with_values(parameters={"beta": 0.6, "start": 4, "reach": 0.3})
    assert moved.parameters_at([3, 4])["beta"].tolist() == [0.6, 0.3]
    assert [(each.time, each.share) for each in moved.pulses] == [(4, 0.3), (5, 0.3)]
    assert model.with_values(parameters={"start": 0}).parameters_at(0)["beta"] == 0.1
    assert moved.text == model.text
    assert not moved.amended
    with pytest.raises(ModelError, match=r"the share 'reach' is 3; it must lie from 0 to 1"):
        model.with_values(parameters={"reach": 3})


def test_a_value_that_a_schedule_ignores_cannot_be_set():
    with pytest.raises(ModelError, match="beta follows a schedule"):
        parse_model(SIS + steps("from = 0, value = 1")).with_values(parameters={"beta": 0.3})


def test_a_relapse_that_is_only_scheduled_makes_a_carrier():
    later = steps("from = 0, value = 0", "from = 5, value = 1", name="relapse")
    assert carriers(parse_model(SIS)) == ("I",)
    assert carriers(parse_model(SIS + later)) == ("I", "R")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (steps("from = 0, to = 5, value = 1", "from = 7, value = 2"), "a gap from t = 5 to 7"),
        (steps("from = 0, to = 8, value = 1", "from = 7, value = 2"), "overlap from t = 7 to 8"),
        (steps("from = 3, value = 1"), "gap from t = 0 to 3"),
        (steps("from = 0, to = 3, value = 1"), "gap after t = 3"),
        (steps("from = 0, value = 1", "from = 0, value = 2"), "both start at t = 0"),
        (steps("from = 5, value = 1", "from = 0, value = 2"), "out of order"),
        (steps("from = 0, to = -1, value = 1", "from = 1, value = 2"), "before it starts"),
        (steps(), "no steps"),
        (steps("from = 0"), "step 1: it has no 'value'"),
        (steps('from = 0, value = "I"'), "may name only parameters"),
        (steps("from = 0, value = 1", "from = 4, value = -1"), "at t = 4: the rate 'beta'.*negat"),
        (steps("from = 0, value = 1", name="bta"), "did you mean 'beta'"),
        (steps("from = 0, value = 1", name="tau"), "a delay is fixed"),
        (schedule("times = [1, 2]\nvalues = [1, 2]"), "gap from t = 0 to 1"),
        (schedule("times = [0, 2]\nvalues = [1]"), "2 times but 1 values"),
        (schedule("times = [0, 2, 2]\nvalues = [1, 2, 3]"), "t = 2 appears twice"),
        (schedule("times = [0, 2, 1]\nvalues = [1, 2, 3]"), "1 follows 2"),
        (schedule("times = [0, 2]\nvalues = [1, nan]"), "not finite"),
        (schedule("times = []\nvalues = []"), "points, not 0"),
        (schedule('times = [0]\nvalues = [1]\nfile = "a.csv"'), "give one of"),
        (schedule('times = [0]\nvalues = [1]\ncolumn = "a"'), "does not go with"),
        (schedule('times = [0]\nvalues = [1]\ninterpolation = "step"'), "did you mean 'steps'"),
        (schedule('file = "absent.csv"'), "absent.csv: there is no such file"),
        (pulse(share=5), "as 0.05 for 5%"),
        (pulse(time=-1), "the time is -1"),
        (pulse(time=[]), "empty list"),
        (pulse(to='"I"'), "from I to I"),
        (pulse(to='"r"'), "did you mean 'R'"),
        (pulse(to=None), "no 'to'"),
        (pulse(choose='"hubs"'), "random, degree, friends"),
        (pulse(time=[1, 2]) + pulse(share='"raech"'), "pulse 2: .*did you mean 'reach'"),
        (pulse().replace("[[pulses]]", "[pulses]"), r"list of \[\[pulses\]\]"),
    ],
)
def test_a_fault_is_named(text, cause):
    with pytest.raises(ModelError, match=cause):
        parse_model(SIS + text)


@pytest.mark.parametrize(
    "table",
    [
        TABLE,
        "Plan for 2020\n\n" + TABLE.upper(),
        TABLE.replace("\n", "\r\n").encode("utf-8-sig"),
        TABLE.replace(",", "\t").encode("utf-16"),
        "sep=;\n" + TABLE.replace(",", ";").replace(".", ","),
        '# a plan\n"beta", "Time", note\n0.2, 0\n\n0.1, 10, "a, b"\n0.3, 12.5\n,,\n',
    ],
)
def test_a_file_is_read_however_it_was_saved(table, tmp_path):
    assert from_file(tmp_path, table).schedules["beta"] == Schedule(
        (0, 10, 12.5), (0.2, 0.1, 0.3), linear=True
    )


def test_one_series_of_several_is_chosen_by_where(tmp_path):
    table = "strategy,t,u\nA,0,1\nA,1,2\nB,0,3\nB,1,4\n"
    model = from_file(tmp_path, table, 'column = "u"\nwhere = { strategy = "B" }')
    assert model.schedules["beta"].values == (3, 4)
    with pytest.raises(ModelError, match=r'choose one, as in where = { strategy = "B" }'):
        from_file(tmp_path, table, 'column = "u"')


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ("t,beta\n0,1\n1,\n2,3\n", "line 3: there is a gap, as beta is empty"),
        ("t,beta\n0,1\n1,NA\n", "line 3: beta is 'NA'"),
        ("t,beta\n0,1\n#N/A,2\n3,4\n", "line 3: t is '#N/A'"),
        ("t,beta\n0,0,5\n", "line 2 has 3 cells"),
        ("t,Beta2\n0,1\n", "did you mean 'Beta2'"),
        ("t,beta,beta\n0,1,2\n", "two columns"),
        ("0,1\n1,2\n", "must name the columns"),
        ("", "must name the columns"),
        ("t,beta\n", "no rows"),
        ("t,beta\n2,1\n", "gap from t = 0 to 2"),
    ],
)
def test_a_fault_in_a_file_is_named(table, cause, tmp_path):
    with pytest.raises(ModelError, match=cause):
        from_file(tmp_path, table)


def test_the_text_holds_the_file_s_table_and_keeps_its_remarks(tmp_path):
    model = from_file(tmp_path, TABLE)
    (tmp_path / "plan.csv").unlink()
    assert parse_model(model.text).schedules == model.schedules
    assert "# a remark" in model.text


@settings(max_examples=15)
@given(
    st.dictionaries(st.floats(1e-300, 1e9), st.floats(0, 1e9), max_size=12),
    st.booleans(),
    st.floats(0, 1),
)
def test_interventions_made_in_python_are_written_to_the_text_exactly(points, linear, share):
    times, values = zip(*sorted({0.0: 1.0, **points}.items()), strict=True)
    changed = replace(
        parse_model(SIS + pulse(share='"reach"')),
        schedules={"mu": Schedule(times, values, linear)},
        pulses=(Pulse(times[-1], share, ("S", "I"), "R", "friends"),),
    )
    assert changed.amended
    assert parse_model(changed.text) == changed
    assert parse_model(changed.without_interventions().text) == parse_model(SIS)
