"""`--engine mesa`, and the Mesa model as users subclass it."""

import math
import subprocess
import sys
from typing import ClassVar

import pytest
import xarray as xr

import drinknet
from tests.abm.support import TOLERANCE, mean_gap

SMALL = {"network": "ba:n=60,m=2", "until": 3, "step": 1, "seed": 5}


def test_the_engines_give_the_same_outputs(cli):
    line = "run sxi --network ba:n=60,m=2 --until 3 --runs 2 --seed 5 --json --out"
    kernels, mesa = cli(f"{line} a.nc").json, cli(f"{line} b.nc --engine mesa").json
    assert kernels.keys() == mesa.keys()
    ours, theirs = xr.load_dataset("a.nc"), xr.load_dataset("b.nc")
    assert (ours.attrs["engine"], theirs.attrs["engine"]) == ("kernels", "mesa")
    assert (ours.sizes, ours.dtypes) == (theirs.sizes, theirs.dtypes)
    assert ours.sel(t=0).I.values.tolist() == theirs.sel(t=0).I.values.tolist()


def test_the_graph_is_never_laid_out():
    """It can only fail from Mesa 3.5 on, which `.ci/versions newest` installs."""
    town = drinknet.MesaModel("sis", **SMALL)
    assert all(getattr(cell, "_position", None) is None for cell in town.grid)


def test_a_run_depends_only_on_the_seed_and_its_number():
    three = drinknet.run("sxi", engine="mesa", runs=3, **SMALL)
    assert drinknet.run("sxi", engine="mesa", runs=2, **SMALL).equals(three.isel(run=[0, 1]))
    assert len(set(three.media.sel(t=3).values)) == 3
    alone = drinknet.MesaModel("sxi", run=2, **SMALL)
    alone.run_model()
    table = alone.datacollector.get_model_vars_dataframe()
    assert (alone.steps, table.t.tolist()) == (3, [0, 1, 2, 3])
    assert table.media.tolist() == three.media.sel(run=2).values.tolist()


def test_the_plain_class_is_stored_as_the_mesa_engine():
    runs = drinknet.run("sxi", engine=drinknet.MesaModel, runs=1, **SMALL)
    assert runs.attrs["engine"] == "mesa"
    assert drinknet.rerun(runs)


def test_accepting_half_the_time_halves_a_rate():
    class Reluctant(drinknet.MesaPerson):
        def accepts(self, transition, partner):
            return self.random.random() < 0.5

    class Town(drinknet.MesaModel):
        person_class = Reluctant

    runs = drinknet.run("sir", set={"beta": 0}, initial={"S": 0}, engine=Town, runs=200, **SMALL)
    assert runs.attrs["engine"].endswith("Town")
    assert mean_gap(runs.I.sel(t=3).values / 60, math.exp(-0.6)) < TOLERANCE
    assert mean_gap(runs.I.sel(t=3).values / 60, math.exp(-0.7)) > TOLERANCE


def test_those_who_cut_their_ties_to_drinkers_persuade_nobody():
    class Town(drinknet.MesaModel):
        model_reporters: ClassVar = {"links": lambda town: town.grid.G.number_of_edges()}

        def setup(self):
            for drinker in self.people("I"):
                for friend in drinker.friends:
                    self.unlink(drinker, friend)

    town = Town("sir", set={"beta": 50, "mu": 0}, **SMALL)
    town.step()
    assert town.events == 0
    assert town.datacollector.model_vars["links"][0] < 116
    drinker, other = town.people("I")[0], town.people("S")[0]
    town.link(drinker, other)
    town.step()
    assert other.state == "I"


def test_actions_and_hooks_come_at_their_exact_times():
    changes = []

    class Diarist(drinknet.MesaPerson):
        def on_change(self, previous):
            changes.append((self.model.t, previous, self.state))

    class Town(drinknet.MesaModel):
        person_class = Diarist

        def setup(self):
            self.at(0.25, lambda: self.add_person("R").remove())
            self.at(1.5, lambda: self.set_parameters({"mu": 1e6}))

    Town("sir", set={"beta": 0, "mu": 0}, **SMALL).run_model()
    assert changes[:2] == [(0.25, None, "R"), (0.25, "R", None)]
    assert len(changes) == 2 + 12
    assert all(1.5 < time < 1.501 for time, _, _ in changes[2:])


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"engine": "messa"}, "did you mean 'mesa'"),
        ({"engine": dict}, "subclass of drinknet.MesaModel"),
        ({"engine": "mesa", "kernel": "lists"}, "no kernels"),
        ({"engine": "mesa", "size": 10**7}, "at most 1,000,000 people"),
    ],
)
def test_bad_input_is_refused(options, words):
    with pytest.raises(drinknet.InputError, match=words):
        drinknet.run("sis", **options)


def test_nothing_else_imports_mesa():
    code = "import sys, abm, validation, drinknet.commands.run; exit('mesa' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
