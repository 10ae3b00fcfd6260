"""Valid input that is easily misread gets one warning, and ordinary use gets none."""

import warnings
from pathlib import Path

import pytest

import drinknet
from drinknet.model import catalogue

BRIEF = "--until 1 --runs 2 --seed 1 --workers 1"
OWN = """
states = ["S", "A"]
drinking = ["A"]
transitions = [
  {{ from = "S", to = "A", rate = "beta", by = "A", incidence = "frequency" }},
  {{ from = "A", to = "S", rate = 0.25{delay} }},
]
parameters = {{ beta = 0.5 }}
initial = {{ S = 0.7, A = {drinkers} }}
{more}
"""
PULSE = 'pulses = [{{ time = {}, share = 0.5, from = "A", to = "S" }}]'
SCHEDULE = 'schedules.beta = {{ times = {}, values = {}, interpolation = "{}" }}'


def own(more="", delay="", drinkers=0.3):
    Path("own.toml").write_text(OWN.format(more=more, delay=delay, drinkers=drinkers))


def warned(cli, line):
    outcome = cli(line)
    assert outcome.code == 0, outcome.err
    return outcome.err.splitlines()


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        ("--network ba:n=50,m=2 --network=er:n=50,k=4", "er:n=50,k=4 replaces --network ba:n=50"),
        ("--step 1 --step 0.5 --step 1", "--step 1 replaces --step 0.5,"),
        ("--json --no-json", "--no-json replaces --json"),
        ("--set beta=1 --set beta=2", "--set beta=2 replaces --set beta=1"),
        ("--initial A=0.1 --initial A=0.2", "--initial A=0.2 replaces --initial A=0.1"),
        ("--step 1 --step 1 --set beta=1 --set beta=1.0 --initial S=1 --initial A=1", None),
    ],
)
def test_a_flag_given_twice(cli, flags, said):
    lines = warned(cli, f"ode mulone2012 --until 1 {flags}")
    assert [said in line for line in lines] == ([True] if said else [])


def test_the_last_value_counts(cli):
    assert cli("ode mulone2012 --until 3 --until 2 --json").json["until"] == 2


@pytest.mark.parametrize(
    ("initial", "drinkers", "said"),
    [
        ({"I": 5}, 172, "I = 5 stands for 172 of the 200 people.* one person is 0.005"),
        ({"I": 0.5}, 77, "I = 0.5 stands for 77 of the 200"),
        ({"I": 0.001}, 0, "I = 0.001 rounds to nobody.* 801 people"),
        ({"S": 195, "I": 5}, 5, None),
        ({"S": 90, "I": 10}, 20, None),
        ({"S": 0.975, "I": 0.025}, 5, None),
        ({"I": 0.01}, 2, None),
        ({"I": 0}, 0, None),
    ],
)
def test_the_start(initial, drinkers, said):
    with pytest.warns(match=said) if said else warnings.catch_warnings(action="error"):
        runs = drinknet.run("sis", initial=initial, size=200, until=1, runs=1, seed=1)
    assert runs["I"][0, 0] == drinkers


@pytest.mark.parametrize(
    "line",
    [
        f"compare sis --initial I=5 --size 200 --mixing well-mixed {BRIEF}",
        f"sweep sis --initial I=5 --vary size=200,300 {BRIEF}",
        f"run scenario.toml --size 200 {BRIEF}",
        f"run own.toml --size 200 {BRIEF}",
    ],
)
def test_a_head_count_among_fractions_wherever_it_is_written(cli, line):
    own(drinkers=5)
    Path("scenario.toml").write_text('model = "sis"\n[initial]\nI = 5\n')
    assert sum("= 5 stands for 17" in each for each in warned(cli, line)) == 1


@pytest.mark.parametrize("name", catalogue())
def test_the_catalogue_is_quiet(cli, name):
    assert not warned(cli, f"run {name} --network ba:n=400,m=2 {BRIEF}")
    assert not warned(cli, f"show {name}")


@pytest.mark.parametrize("command", ["show", "ode --until 1", "analyse", f"run --size 50 {BRIEF}"])
def test_a_delay_is_not_a_stay(cli, command):
    own(delay=", delay = 0.5")
    lines = warned(cli, f"{command} own.toml")
    assert sum("A -> S is not a fixed stay of 0.5" in line for line in lines) == 1


@pytest.mark.parametrize(
    ("command", "matters"),
    [
        ("show", True),
        (f"run --network ba:n=50,m=2 {BRIEF}", True),
        ("analyse --network ba:n=50,m=2 --closure degree", True),
        (f"run --network regular:n=50,k=4 {BRIEF}", False),
        (f"run --network ba:n=50,m=2 --mixing well-mixed {BRIEF}", False),
        ("ode", False),
    ],
)
def test_frequency_is_not_the_share_of_ones_friends(cli, command, matters):
    own()
    assert ["own friends" in line for line in warned(cli, f"{command} own.toml")] == [
        True
    ] * matters


@pytest.mark.parametrize(
    ("more", "said"),
    [
        (PULSE.format([5, 2015]), "no pulse fires at t = 2015;"),
        (PULSE.format([0, 10]), None),
        (SCHEDULE.format([0, 2015], [1, 2], "steps"), "beta stays at 1, .* at t = 2015"),
        (SCHEDULE.format([-9, -5], [1, 2], "linear"), "beta stays at 2, .* at t = -5"),
        (SCHEDULE.format([0, 5, 20], [1, 2, 3], "linear"), "does not reach its value at t = 20"),
        (SCHEDULE.format([0, 10, 20], [1, 2, 2], "linear"), None),
    ],
)
def test_interventions_outside_the_span(more, said):
    own(more)
    with pytest.warns(match=said) if said else warnings.catch_warnings(action="error"):
        drinknet.ode("own.toml", until=10)


@pytest.mark.parametrize(
    "command", ["run", "compare --mixing well-mixed", "sweep --vary beta=0.3,0.4"]
)
def test_every_command_with_a_span_says_so_once(cli, command):
    own(PULSE.format(2015))
    lines = warned(cli, f"{command} own.toml --size 50 {BRIEF}")
    assert sum("t = 0 to 1, so no pulse fires at t = 2015" in line for line in lines) == 1


def test_a_sweep_may_move_a_pulse_outside_the_span(cli):
    own(PULSE.format('"beta"'))
    lines = warned(cli, f"sweep own.toml --vary beta=0.5,3 --size 50 {BRIEF}")
    assert sum("no pulse fires at t = 3;" in line for line in lines) == 1


def test_a_command_without_a_span_leaves_interventions_out(cli):
    own(PULSE.format(2015))
    outcome = cli("analyse own.toml")
    assert ("without its interventions" in outcome.out, outcome.err) == (True, "")
