import csv
import html
import re
from pathlib import Path

import networkx as nx
import pytest

import drinknet

SIS = "analyse sis --network regular:n=50,k=6"


def test_analyse_gives_the_known_thresholds(cli):
    assert cli("analyse sis --network regular:n=50,k=6 --json").json["r0"] == pytest.approx(3)
    # A star with 9 leaves has <k^2>/<k> = 90 / 18.
    assert drinknet.analyse("sis", network=nx.star_graph(9), closure="degree").r0 == pytest.approx(
        2.5
    )


def test_an_undefined_r0_is_explained(cli):
    result = cli("analyse sis --set mu=0 --json").json
    assert result["r0"] is None
    assert result["notes"]


def test_json_holds_the_closed_forms_of_sis(cli):
    result = cli(f"{SIS} --json").json
    free, endemic = result["equilibria"]
    assert (free["state"], free["stable"]) == ({"S": 1, "I": 0}, False)
    assert (endemic["state"], endemic["stable"]) == (pytest.approx({"S": 1 / 3, "I": 2 / 3}), True)
    assert endemic["eigenvalues"] == [pytest.approx({"re": -0.8, "im": 0})]
    assert result["sensitivity"] == pytest.approx({"beta": 1, "mu": -1})
    assert result["formula"]["text"] == "<k>*beta/mu"
    assert result["hopf"] is None
    assert not list(Path().iterdir())


def test_the_critical_delay_is_reported(cli):
    hopf = cli("analyse ma2015 --json").json["hopf"]
    assert (hopf["delay"], hopf["frequency"]) == pytest.approx((5.137564713, 0.02881325852))
    assert "loses its stability at tau = 5.13756471" in " ".join(cli("analyse ma2015").out.split())


def test_a_growing_population_gets_shares_and_says_so(cli):
    text = " ".join(cli("analyse mayengo2021").out.split())
    for words in ("R0 = 134.103", "share is 97.757", "Steady shares", "keeps growing"):
        assert words in text


def test_vary_draws_a_diagram_whose_command_repeats_it(cli):
    (point,) = cli(f"{SIS} --set mu=0.6 --vary beta=0:0.5 --json").json["bifurcations"]
    assert (point["kind"], point["direction"]) == ("transcritical", "forward")
    assert point["value"] == pytest.approx(0.1)

    folder = Path("drinknet-analyse")
    with (folder / "branches.csv").open() as file:
        stable = [row for row in csv.DictReader(file) if row["stable"] == "True"]
    assert len(stable) > 20
    for row in stable:
        beta = float(row["beta"])
        assert float(row["I"]) == pytest.approx(1 - 0.1 / max(beta, 0.1), abs=1e-7)
    assert "forward transcritical, 0.1" in (folder / "bifurcation.svg").read_text()
    assert (folder / "sensitivity.png").read_bytes().startswith(b"\x89PNG")

    command = re.search(r'id="command">(.*)</pre>', (folder / "report.html").read_text())[1]
    assert cli(f"{html.unescape(command)} --out again").code == 0
    assert Path("again/branches.csv").read_text() == (folder / "branches.csv").read_text()


def test_out_can_name_one_chart():
    drinknet.analyse("sis", out="indices.svg")
    analysis = drinknet.analyse("sis", vary=("mu", 0.1, 2), out="diagram.svg")
    assert analysis.report == Path("diagram.svg")
    assert "1% more" in Path("indices.svg").read_text()
    assert "transcritical" in analysis.report.read_text()


def test_a_model_with_nothing_to_analyse_gets_a_report_that_says_why_in_plain_text(cli):
    text = drinknet.show("sis").replace('"beta", by', '"beta * t", by')
    Path("m.toml").write_text(text.replace('name = "sis"', 'name = "<script>"'))
    assert "R0 is undefined" in cli("analyse m.toml --vary beta=0:1").out
    page = Path("drinknet-analyse/report.html").read_text()
    assert "<script>" not in page
    assert 'class="note"' in page
    refused = cli("analyse m.toml --out chart.png")
    assert (refused.code, "nothing to chart" in refused.err) == (2, True)


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--vary beta", "beta=0.1:0.5"),
        ("--vary beta=0:1:20", "two ends"),
        ("--vary bta=0:1", "did you mean 'beta'"),
        ("--vary beta=-1:1", "negative"),
        ("--vary beta=1:1", "beta"),
        ("--vary beta=0:nan", "finite"),
        ("--out table.csv", "--json prints the numbers"),
        ("--out nowhere/chart.png", "does not exist"),
    ],
)
def test_bad_flags_are_refused(cli, flags, words):
    result = cli(f"analyse sis {flags}")
    assert (result.code, result.out) == (2, "")
    assert words in result.err
    assert not list(Path().iterdir())
