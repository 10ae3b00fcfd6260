"""Each limit in docs/limits.md admits what it says, and refuses one more."""

import shutil
from pathlib import Path

import pytest

import drinknet
from drinknet import InputError, networks
from drinknet.model import Expression, ModelError, parse_model
from networks import planned_size
from tests.drinknet.models import SIS


def model(states=2, fields=0, parameters=0, transitions=1):
    names = [f"S{i}" for i in range(states)]
    return "\n".join(
        [
            f"states = {names}",
            "transitions = [" + '{ from = "S0", to = "S1", rate = 1 },' * transitions + "]",
            "[parameters]",
            *(f"p{i} = 1" for i in range(parameters)),
            *(f"[fields.f{i}]" for i in range(fields)),
        ]
    )


@pytest.mark.parametrize(
    ("what", "most"),
    [
        ("states", 100),
        ("fields", 20),
        ("parameters", 10_000),
        pytest.param("transitions", 10_000, marks=pytest.mark.slow),
    ],
)
def test_the_parts_of_a_model(what, most):
    assert len(getattr(parse_model(model(**{what: most})), what)) == most
    with pytest.raises(ModelError, match=f"{most:,} {what}"):
        parse_model(model(**{what: most + 1}))


@pytest.mark.parametrize(("opening", "closing"), [("(", ")"), ("abs(", ")"), ("+", ""), ("1^", "")])
def test_the_depth_of_an_expression(opening, closing):
    assert Expression.parse(opening * 100 + "1" + closing * 100).evaluate({}) == 1
    with pytest.raises(ModelError, match="more than 100 levels"):
        Expression.parse(opening * 101 + "1" + closing * 101)


def test_the_length_of_an_expression():
    assert Expression.parse("1+" * 9_999 + "10").evaluate({}) == 10_009
    with pytest.raises(ModelError, match="20,001 characters, and the most is 20,000"):
        Expression.parse("1+" * 10_000 + "1")


@pytest.mark.parametrize("text", [SIS, 'model = "sis"\n'], ids=["model", "scenario"])
def test_the_size_of_a_file(text):
    Path("big.toml").write_bytes((text + "#").encode().ljust(10**7 + 1))
    with pytest.raises(InputError, match="over 10 MB"):
        drinknet.run("big.toml")


@pytest.mark.parametrize(
    "spec",
    [
        "ba:n=900,m=3",
        "er:n=900,k=7.5",
        "regular:n=900,k=4",
        "ws:n=900,k=6,p=0.2",
        "lattice:side=30",
    ],
)
def test_a_graph_s_size_is_known_before_it_is_built(spec):
    graph = networks.build(spec)
    # Five standard deviations of the only random count, that of er.
    assert planned_size(spec) == (900, pytest.approx(graph.edges, abs=5 * 3375**0.5))


@pytest.fixture
def small_machine(monkeypatch):
    monkeypatch.setattr("drinknet._arrays.available_memory", lambda: 500e6)
    monkeypatch.setattr(networks, "build", lambda *_, **__: pytest.fail("a graph was built"))


@pytest.mark.parametrize(
    "line",
    [
        "run sis --network ba:n=3e7,m=3",
        "run sis --size 3e7 --mixing static",
        "run sis --network ba:n=1000,m=3 --runs 1e6",
        "run sis --network ba:n=1e5,m=3 --runs 100 --by-person --out x.nc",
        "run sis --size 1e9 --network ba:n=1000,m=3 --mixing annealed",
        "compare sis --size 3e7",
        "sweep sis --vary beta=0.1:0.5:1000 --runs 1000",
        "sweep sis --vary beta=0.1,0.2 --network er:n=3e7,k=6",
        "offspring sis --network regular:n=3e7,k=6",
        "threshold sis --vary beta --network lattice:side=6000",
    ],
)
def test_a_job_too_large_for_memory_is_refused_before_its_graph_is_built(line, cli, small_machine):
    refusal = cli(line)
    assert refusal.code == 2
    assert "GB of memory, and this machine has 500 MB" in refusal.err
    assert not any(Path().iterdir())


def test_an_output_too_large_for_the_disk_is_refused(cli, monkeypatch):
    disk = shutil.disk_usage(".")._replace(free=10**6)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: disk)
    refusal = cli("run sis --size 10 --runs 1000 --until 99 --step 1 --out x.nc")
    assert refusal.code == 2
    assert "at least 1.6 MB, and the disk has 1 MB free" in refusal.err
