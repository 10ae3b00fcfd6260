import pytest
from hypothesis import given
from hypothesis import strategies as st

from drinknet.model import ModelError, catalogue, load_model, parse_model

SXI = """\
name = "sxi"
title = "Bière"
states = ["S", "X", "I"]
drinking = ["I"]

transitions = [
  { from = "S", to = "I", rate = "beta", by = "I" },
  { from = "S", to = "X", rate = "alpha * media" },
  { from = ["X", "I"], to = "S", rate = "mu" },
]

[parameters]
beta = 0.2
alpha = 0.5
mu = 0.4

[fields.media]
inflow = "I"
decay = 0.5

[initial]
S = 0.8
I = 0.2

[defaults]
until = 100
"""


def changed(old, new):
    assert old in SXI
    return parse_model(SXI.replace(old, new, 1))


def test_a_file_is_read_whole():
    model = parse_model(SXI)
    assert model.variables == ("S", "X", "I", "media")
    assert [str(each) for each in model.transitions] == ["S -> I", "S -> X", "X -> S", "I -> S"]
    assert model.initial == {"S": 0.8, "X": 0, "I": 0.2, "media": 0}
    assert model.transitions[0].by["I"].evaluate({}) == 1
    assert model.fields[0].decay.evaluate({}) == 0.5
    assert model.defaults == {"until": 100}
    assert model.text == SXI
    assert model.is_closed
    assert model.needs_mean_degree


def test_births_deaths_and_delays():
    model = changed(
        '{ from = ["X", "I"], to = "S", rate = "mu" },',
        '{ to = "S", rate = "mu * total" }, { from = "I", rate = "mu", delay = "2 * alpha" },',
    )
    birth, death = model.transitions[2:]
    assert (birth.source, death.target) == (None, None)
    assert (model.delay_of(birth), model.delay_of(death)) == (0, 1)
    assert not model.is_closed


def test_incidence_is_set_for_the_model_or_for_one_transition():
    for_all = changed("name =", 'incidence = "frequency"\nname =')
    for_one = changed('by = "I"', 'by = "I", incidence = "density"')
    assert for_all.transitions[0].incidence == "frequency"
    assert for_one.transitions[0].incidence == "density"
    assert not for_all.needs_mean_degree


def test_a_list_of_sources_may_include_the_target():
    assert changed('["X", "I"]', '["S", "X", "I"]') == parse_model(SXI)


def test_defaults_may_set_values():
    model = changed("until = 100", "set = { mu = 2 }\ninitial = { X = 1 }")
    assert (model.parameters["mu"], model.initial["X"], model.defaults) == (2, 1, {})


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('to = "I"', 'to = "i"', "transition 1: to: unknown state 'i'; did you mean 'I'"),
        ('by = "I"', "by = { Q = 1 }", "unknown state 'Q'; choose from S, X, I"),
        ('drinking = ["I"]', 'drinking = ["II"]', "drinking: .* did you mean 'I'"),
        ('rate = "beta"', 'rate = "betta"', "'betta' of S -> I: unknown .* did you mean 'beta'"),
        ('inflow = "I"', 'inflow = "medai"', "field media: .* did you mean 'media'"),
        ("S = 0.8", "s = 0.8", "initial: .* did you mean 'S'"),
        ('rate = "beta"', 'rates = "beta"', "unknown key 'rates'; did you mean 'rate'"),
        ("[parameters]", "[parameter]", "did you mean 'parameters'"),
        ("until", "untill", "did you mean 'until'"),
        ("until = 100", "runs = 2.5", "runs: expected a whole number"),
        ("until = 100", 'out = "../x.csv"', "inside the working folder"),
        ("mu = 0.4", "mu = -0.4", r"'mu' of X -> S is negative \(-0.4\) with mu = -0.4"),
        ("mu = 0.4", "mu = nan", "mu: nan is not finite"),
        ("mu = 0.4", "mu = 1" + "0" * 400, "too large"),
        ("mu = 0.4", 'mu = "0.4"', "leave out the quotes"),
        ("mu = 0.4", "mu = true", "expected a number"),
        ('rate = "mu"', 'rate = "mu / 0"', "is not finite"),
        ('by = "I"', "by = { I = -1 }", "the weight '-1' of I in S -> I is negative"),
        ("I = 0.2", "I = -0.2", "starting value of I is -0.2"),
        ('rate = "mu"', "rate = \"open('x')\"", "transition 3: rate: .*not code"),
        ('rate = "mu"', 'rate = "mu", delay = "I"', "cannot depend on I"),
        ('rate = "mu"', 'rate = "mu", delay = -1', "the delay '-1' .* is negative"),
        ('rate = "mu"', 'rate = "mu", incidence = "density"', "belongs to contacts"),
        ('by = "I"', 'by = "I", incidence = "perlink"', "did you mean 'per-link'"),
        ('from = "S", to = "I"', 'to = "I"', "a birth cannot be a contact"),
        ('from = "S", to = "X"', 'from = "S", to = "S"', "changes nothing"),
        ('from = "S", to = "X",', "", "needs 'from', 'to' or both"),
        (', rate = "mu"', "", "no 'rate'"),
        ('["X", "I"]', '["X", "X"]', "listed twice"),
        ('["X", "I"]', "[]", "empty list"),
        ('["S", "X", "I"]', '["S", "X", "I", "total"]', "reserved word"),
        ('["S", "X", "I"]', '["S", "X", "I", "mu"]', "both a state and a parameter"),
        ('["S", "X", "I"]', '["S", "X", "I", "heavy drinker"]', "cannot name a state"),
        ('states = ["S", "X", "I"]', "", "has no 'states'"),
        ("transitions = [", "[labels]\ntransitions = [", r"stands below \[labels\]"),
        ("beta = 0.2", "beta = = 0.2", "broken TOML on line 13"),
        ("beta = 0.2", "beta = 0,2", "line 13.*decimals with a point"),
        ("mu = 0.4", "mu = 0.4\nmu = 0.5", "line 16"),
        ('rate = "beta"', "rate = beta", "line 7.*in quotes"),
        ('name = "sxi"', "name = “sxi”", "line 1.*straight quotes"),
        ("until = 100", 'network = """ba', "line 26.*left open"),
    ],
)
def test_a_fault_is_named(old, new, message):
    with pytest.raises(ModelError, match=message):
        changed(old, new)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"parameters": {"Beta": 1}}, "unknown parameter 'Beta'; did you mean 'beta'"),
        ({"parameters": {"beta": -1}}, "is negative"),
        ({"parameters": {"beta": float("inf")}}, "not finite"),
        ({"initial": {"medi": 1}}, "did you mean 'media'"),
    ],
)
def test_new_values_are_checked(values, message):
    with pytest.raises(ModelError, match=message):
        parse_model(SXI).with_values(**values)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-32"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_marked_encodings_and_any_line_end_give_the_same_model(tmp_path, encoding, line_end):
    path = tmp_path / "mine.toml"
    path.write_bytes(SXI.replace("\n", line_end).encode(encoding))
    assert load_model(path) == parse_model(SXI)


@pytest.mark.parametrize("encoding", ["cp1252", "utf-16-le"])
def test_an_unmarked_encoding_is_not_guessed(tmp_path, encoding):
    path = tmp_path / "mine.toml"
    path.write_bytes(SXI.encode(encoding))
    with pytest.raises(ModelError, match=r"mine.toml: line \d+ is not UTF-8"):
        load_model(path)


def test_a_model_that_cannot_be_found_is_explained(tmp_path):
    with pytest.raises(ModelError, match="did you mean 'community'"):
        load_model("comunity")
    with pytest.raises(ModelError, match=r"nowhere\.toml: cannot read"):
        load_model(tmp_path / "nowhere.toml")
    with pytest.raises(ModelError, match="cannot read"):
        load_model(tmp_path)
    with pytest.raises(ModelError, match="unknown model"):
        load_model("x" * 5000)


@pytest.mark.parametrize("name", catalogue())
def test_the_catalogue_is_described_and_can_be_copied(name):
    model = load_model(name)
    assert (model.name, bool(model.title), bool(model.drinking)) == (name, True, True)
    assert parse_model(model.text) == model


TOML_VALUES = [
    "1",
    "-1",
    '"I"',
    '""',
    "[]",
    "[1]",
    "[[]]",
    "{}",
    "{ I = [] }",
    "true",
    "1979-05-27",
]


@given(st.data())
def test_any_value_in_any_place_is_either_read_or_refused(data):
    places = [i for i in range(len(SXI)) if SXI[i : i + 2] == "= "]
    start = data.draw(st.sampled_from(places)) + 2
    end = start + data.draw(
        st.sampled_from([i for i, c in enumerate(SXI[start:]) if c in ", \n"][:3])
    )
    text = SXI[:start] + data.draw(st.sampled_from(TOML_VALUES)) + SXI[end:]
    try:
        model = parse_model(text)
    except ModelError:
        return
    assert set(model.initial) == set(model.variables)
