import pytest

from drinknet.model import carriers, load_model, parse_model


def carriers_of(*transitions, tables=""):
    entries = ", ".join("{" + each + "}" for each in transitions)
    text = f'states = ["S", "E", "I", "R"]\ndrinking = ["I"]\ntransitions = [{entries}]\n{tables}'
    return "".join(carriers(parse_model(text)))


def test_those_who_can_relapse_carry_drinking():
    community = load_model("community")
    assert carriers(community) == ("L", "M", "A", "R")
    assert carriers(community.with_values(parameters={"q": 0})) == ("L", "M", "A")


@pytest.mark.parametrize(
    ("transitions", "expected"),
    [
        (['from="S", to="E", rate=1, by="I"', 'from="E", to="I", rate=1'], "EI"),
        (['from="S", to="I", rate=1, by="E"', 'from="E", to="I", rate=1'], "EI"),
        (['from="R", to="E", rate=1', 'from="E", to="I", rate="t"'], "EIR"),
        (['from="R", to="I", rate=1, by="I"'], "I"),
        (
            [
                'from="S", to="I", rate=1, by={I=1, R=0.5}',
                'from="I", to="R", rate=1',
                'from="R", to="S", rate=1',
            ],
            "IR",
        ),
        (['from="R", to="I", rate=1, by="S"'], "IR"),
        (
            [
                'from="S", to="E", rate=1, by=["I", "R"]',
                'from="E", to="I", rate=1',
                'from="I", to="R", rate=1',
                'from="R", to="S", rate=1',
            ],
            "EIR",
        ),
        (['from="R", to="I", rate=1, by={S=0, I=1}'], "I"),
        (['from="S", to="I", rate="2 * I^2 / (1 + total)"'], "I"),
        (['from="S", to="I", rate="1 - exp(-I)"'], "I"),
        (['from="S", to="I", rate="0.1 + I"'], "SI"),
    ],
)
def test_carriers_lead_to_drinking_with_no_drinker_about(transitions, expected):
    assert carriers_of(*transitions) == expected


@pytest.mark.parametrize(("inflow", "expected"), [("I", "I"), ("1", "SI")])
def test_a_field_that_only_drinkers_feed_fades_with_them(inflow, expected):
    tables = f'[fields.ads]\ninflow = "{inflow}"\ndecay = 1'
    assert carriers_of('from="S", to="I", rate="ads"', tables=tables) == expected
