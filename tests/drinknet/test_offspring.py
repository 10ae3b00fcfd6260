import pytest

import drinknet


@pytest.mark.parametrize("name", ["sir", "sxi", "huo2016", "ma2015", "mayengo2021", "sharma2013"])
def test_fields_births_and_growth_can_be_counted(name):
    found = drinknet.offspring(name, size=500, runs=40, seed=1)
    assert found.interval[0] <= found.r0 <= found.interval[1]
    assert found.generations[0].drinkers == 40
    assert (found.predicted_take_off > 0) == (found.predicted_r0 > 1)


@pytest.mark.parametrize("name", ["community", "mayengo2021_control", "mayengo2021_fuzzy"])
def test_controls_and_an_uncertain_parameter_do_not_get_in_the_way(name):
    found = drinknet.offspring(name, size=500, runs=40, seed=1)
    assert found.generations[0].drinkers == 40


def test_the_command_prints_what_the_function_returns(cli):
    line = "offspring sis --network regular:n=500,k=4 --runs 200 --seed 3"
    found = drinknet.offspring("sis", network="regular:n=500,k=4", runs=200, seed=3, workers=1)
    result = cli(f"{line} --json").json
    assert (result["r0"], result["take_off"]["estimate"]) == (found.r0, found.take_off.estimate)
    assert (result["generation"], result["predicted_r0"]) == (1, pytest.approx(2))
    assert "same friends are met again" in " ".join(cli(line).out.split())


@pytest.mark.parametrize(
    ("flags", "words"),
    [("--runs 5", "--runs of 30"), ("--size 3", "--size of 30"), ("--set mu=0", "never")],
)
def test_what_cannot_be_counted_is_refused(cli, flags, words):
    result = cli(f"offspring sis {flags}")
    assert result.code == 2
    assert words in result.err
