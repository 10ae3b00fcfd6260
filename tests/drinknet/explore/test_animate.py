"""`run --animate`, and the layout that it shares with the page."""

from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import drinknet
from drinknet import networks
from drinknet.report.scene import network_layout

DRINKING, SOBER = (0xD5, 0x5E, 0x00), (0xA9, 0xB6, 0xC2)


def painted_as_drinking(path):
    with Image.open(path) as film:
        for frame in range(film.n_frames):
            film.seek(frame)
            people = np.asarray(film.convert("RGB"))[70:675, :630]
            assert people[0, 0].tolist() == [255, 255, 255]
            drinking, sober = ((people == colour).all(axis=2).sum() for colour in (DRINKING, SOBER))
            yield drinking / (drinking + sober)


@pytest.mark.parametrize(
    "flags", [{}, {"new_graphs": True}, {"engine": "mesa"}, {"mixing": "well-mixed"}], ids=str
)
def test_the_frames_show_the_first_run(flags):
    job = {"network": "regular:n=40,k=4", "until": 4, "runs": 2, "seed": 2, **flags}
    runs = drinknet.run("sis", animate="x.gif", **job)
    assert runs.equals(drinknet.run("sis", **job))
    # To within half a person.
    assert list(painted_as_drinking("x.gif")) == pytest.approx(runs.I[0].values / 40, abs=0.0125)


@pytest.mark.parametrize(("path", "cause"), [("x.mp4", ".gif"), ("no/x.gif", "another --animate")])
def test_a_bad_path_is_refused_before_the_work(path, cause, cli):
    done = cli(f"run sis --out runs.csv --animate {path}")
    assert done.code == 2
    assert cause in done.err
    assert not list(Path().iterdir())


@pytest.mark.parametrize("spec", ["ws:n=60,k=4,p=0.02", "ws:n=900,k=6,p=0.01", "lattice:side=20"])
def test_neighbours_are_drawn_near_each_other(spec):
    layout = network_layout(networks.build(spec))
    one, other = layout.places[layout.links].swapaxes(0, 1)
    strangers = np.random.default_rng(1).permutation(other)
    assert np.hypot(*(one - other).T).mean() < np.hypot(*(one - strangers).T).mean() / 3


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("spec", ["er:n=1,k=0", "er:n=50,k=1", "er:n=400,k=0", "ba:n=500,m=1"])
def test_everybody_has_a_place_of_their_own_in_the_picture(spec):
    graph = networks.build(spec)
    layout = network_layout(graph)
    assert len(np.unique(layout.places.round(2), axis=0)) == graph.nodes
    assert (np.abs(layout.places).max(axis=1) + layout.radii <= 1 + 1e-9).all()
    assert 0 < layout.link_opacity < 1
