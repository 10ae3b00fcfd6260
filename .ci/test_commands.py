"""Each main command, small. `.ci/versions` runs this on the oldest and the newest libraries."""

import shlex
from pathlib import Path

import pytest

from drinknet._cli import main

SMALL = "--network ba:n=200,m=3 --until 5 --runs 3 --seed 1"
SURVEYS = "year,drinking (%),n\n2010,30,800\n2011,35,800\n2012,39,800\n2013,42,800\n2014,44,800\n"
JOBS = {
    "compare": [f"compare {SMALL} --out report"],
    "run": [f"run sxi {SMALL} --by-person --log --out runs.csv"],
    "rerun": [f"run sxi {SMALL} --by-person --log --out runs.nc", "rerun runs.nc"],
    "twin": [f"run community {SMALL} --engine mesa --out twin.csv"],
    "animate": [f"run sis {SMALL} --step 1 --animate spread.gif"],
    "ode": ["ode sis --network ba:n=200,m=3 --closure pair --out ode.nc", "rerun ode.nc"],
    "analyse": ["analyse sis --network ba:n=200,m=3 --vary beta=0.01:0.3 --out report"],
    "sweep": [f"sweep sis {SMALL} --vary beta=0.02:0.2:3 --vary mu=0.2,0.4 --out report"],
    "sample": [f"sweep sis {SMALL} --vary beta=0.02:0.2 --sample lhs --points 8 --out sample.nc"],
    "fit": ["fit mulone2012 surveys.csv --free beta --starts 2 --seed 1"],
    "network": [
        "network ws:n=200,k=6,p=0.1 --out ties.txt",
        "run sir --network ties.txt --until 5 --runs 2",
    ],
    "offspring": ["offspring sis --network regular:n=500,k=4 --runs 50 --seed 1"],
    "threshold": ["threshold sir --vary beta --network regular:n=300,k=4 --seed 1"],
    "fuzzy": ["fuzzy mayengo2021_fuzzy --cuts 0,1 --out report"],
    "control": ["control community --until 2 --no-replay --out report"],
    "show": ["models", "show sxi --latex --closure pair", "show sis --diagram --out flow.svg"],
    "export": ["export community --sbml community.xml"],
}


@pytest.mark.parametrize("job", JOBS)
def test_it_succeeds_and_writes_its_output(job, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("surveys.csv").write_text(SURVEYS)
    for line in JOBS[job]:
        words = shlex.split(line)
        with pytest.raises(SystemExit) as stop:
            main(words)
        assert not stop.value.code, line
        if words[-2:-1] in (["--out"], ["--animate"], ["--sbml"]):
            written = Path(words[-1])
            assert (written if written.suffix else written / "report.html").stat().st_size > 0
