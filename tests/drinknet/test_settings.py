from decimal import Decimal
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from drinknet.experiments.values import default_step, time_grid
from tests.drinknet.models import write_model

BA = 'network = "ba:n=300,m=2"\n'
OWN = BA + 'mixing = "annealed"\nsize = 120\n'
FORMULA = "degrees:gamma=3,kmin=2,kmax=20"


@pytest.mark.parametrize(
    ("defaults", "flags", "mixing", "size", "network"),
    [
        (BA, "", "static", 300, "ba:n=300,"),
        (BA, "--size 50", "well-mixed", 50, "ba:n=300,"),
        (BA, "--size 5e1 --mixing static", "static", 50, "ba:n=50,"),
        (BA, "--size 50 --mixing annealed", "annealed", 50, "ba:n=50,"),
        (BA, "--mixing well-mixed", "well-mixed", 300, "ba:n=300,"),
        (OWN, "", "annealed", 120, "ba:n=120,"),
        (OWN, "--size 50", "well-mixed", 50, "ba:n=300,"),
        (OWN, "--network er:n=70,k=4", "static", 70, "er:n=70,"),
        (OWN, "--network er:n=70,k=4 --size 70", "static", 70, "er:n=70,"),
        (OWN, "--network er:k=4 --size 90", "static", 90, "er:n=90,"),
        (OWN, "--network er:n=70,k=4 --size 90 --mixing annealed", "annealed", 90, "er:n=70,"),
        (OWN, "--network lattice:side=5 --size 90 --mixing well-mixed", "well-mixed", 90, "latt"),
        (BA, f"--network {FORMULA} --size 80", "annealed", 80, FORMULA),
    ],
)
def test_who_meets_whom(cli, defaults, flags, mixing, size, network):
    result = cli(f"run {write_model(defaults=defaults)} --until 1 --json {flags}").json
    assert (result["mixing"], result["size"]) == (mixing, size)
    assert result["network"].startswith(network)


def test_flags_beat_the_file_and_the_file_beats_the_built_in(cli):
    own = 'until = 3\nstep = 0.5\nruns = 2\nseed = 7\nworkers = 1\nout = "own.csv"\njson = true'
    model = write_model(defaults=BA + own)
    result = cli(f"run {model} --runs 3").json
    assert [result[key] for key in ("until", "step", "runs", "seed")] == [3, 0.5, 3, 7]
    assert len(Path("own.csv").read_text().splitlines()) == 1 + 3 * 7
    assert "seed 0;" in cli(f"run {model} --no-json --seed 0").out


def test_a_default_network_file_lies_beside_the_model(cli):
    model = write_model(defaults='network = "ties.txt"', name="study/my.toml")
    Path("study/ties.txt").write_text("0 1\n1 2\n")
    assert cli(f"run {model} --json").json["size"] == 3


def test_the_simulation_seed_leaves_the_graph_alone(cli):
    line = "--network ba:n=50,m=2 --seed 9 --json"
    assert cli(f"run sis {line}").json["network"].endswith("seed=1")
    assert cli(line.removeprefix("--")).json["spec"].endswith("seed=9")


@given(
    st.decimals("0.01", "50", places=2),
    st.decimals("0.01", "60", places=2),
)
def test_the_grid_is_the_decimal_one(until, step):
    expected = [step * i for i in range(int(until / step) + 1) if step * i < until] + [until]
    assert [Decimal(repr(t)) for t in time_grid(float(until), float(step)).tolist()] == expected


@given(st.floats(1e-9, 1e12))
def test_the_default_step_suits_any_time_scale(until):
    times = time_grid(until, default_step(until))
    assert 101 <= len(times) <= 251
    assert times[-1] == until
    assert (np.diff(times) > 0).all()


def test_a_step_that_nearly_divides_the_time_leaves_no_sliver():
    assert len(time_grid(1, 1 / 3)) == 4
