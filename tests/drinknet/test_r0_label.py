"""The pair closure's R0 counts nobody, and says so wherever it stands. No other R0 does."""

import json
from pathlib import Path

import pytest

import drinknet
from drinknet.experiments.settings import Settings
from drinknet.report.scene import scene_of

LABEL = "comparable with 1 only"
GRAPH = "regular:n=40,k=4"
FUZZY = """
states = ["S", "I"]
drinking = ["I"]
transitions = [
  { from = "S", to = "I", rate = "beta", by = "I" },
  { from = "I", to = "S", rate = 0.4 },
]
parameters = { beta = 0.2 }
initial = { S = 0.8, I = 0.2 }
fuzzy = { parameter = "beta", membership = [0.1, 0.2, 0.3], range = [0.05, 0.4] }
"""
RUNS = "--until 2 --runs 3 --seed 1"


def read(name):
    return Path("out", name).read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("line", "charts"),
    [
        ("analyse sis", ["sensitivity"]),
        (f"compare sis {RUNS} --mixing static", ["r0", "trajectories"]),
        (f"sweep sis {RUNS} --vary beta=0.1,0.2", []),
        ("fuzzy m.toml --no-bands", ["critical", "fuzzy-r0"]),
    ],
)
def test_the_terminal_the_page_the_charts_and_the_json_have_the_label(cli, line, charts):
    Path("m.toml").write_text(FUZZY, encoding="utf-8")
    printed = " ".join(cli(f"{line} --network {GRAPH} --closure pair --out out").out.split())
    note = json.loads(read("summary.json"))["r0_note"]
    assert note in printed
    for text in (note, read("report.html"), *(read(f"{name}.svg") for name in charts)):
        assert LABEL in text


@pytest.mark.parametrize("closure", ["pair", "quenched"])
def test_python_and_the_explorer_label_the_pair_closure_alone(closure):
    on = {"network": GRAPH, "closure": closure}
    small = {"until": 2, "runs": 3, "seed": 1, **on}
    analysis = drinknet.analyse("sis", **on)
    findings = drinknet.compare("sis", mixing="static", **small)
    drinknet.sweep("sis", vary="beta=0.1,0.2", out="s.nc", **small)
    stored, settings = drinknet.load("s.nc"), Settings("sis", **small)
    scene = scene_of(settings, settings.population("static"), closure)
    texts = [
        *(text for each in (analysis, findings) for text in (each.r0_note, each._repr_html_())),
        findings.verdict,
        stored.r0.long_name,
        stored.attrs.get("r0_note"),
        scene.r0_text,
    ]
    assert [LABEL in str(text) for text in texts] == [closure == "pair"] * len(texts)
