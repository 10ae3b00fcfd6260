"""What the page shows, without the page."""

import asyncio
import shlex
import socket
from dataclasses import replace
from importlib.metadata import PackageNotFoundError
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import drinknet
from drinknet.experiments.settings import Settings
from drinknet.explorer import command as _explore
from drinknet.explorer.command import _listening, only_for_this_machine
from drinknet.explorer.views import Explorer, sliders_of
from drinknet.model import catalogue, load_model

SCENARIO = """
model = "sis"
network = "er:n=200,k=5"
new_graphs = true
start = "hubs"
pulses = [{ time = 2, from = "I", to = "S", share = 0.5 }]
[parameters]
beta = 0.35
"""


def explorer_of(model, **flags):
    left_out = dict.fromkeys(("network", "size", "start", "mixing"))
    return Explorer(Settings(model, **{**left_out, "until": 4, "seed": 5, **flags}))


def after(explorer, **changes):
    choices = explorer.opening
    for name, value in changes.items():
        choices = explorer.changed(choices, name, value)
    return choices


def assert_repeats(view, cli):
    run, ode = view.commands
    for command, file in ((run, "run.nc"), (ode, "ode.nc")):
        done = cli(f"{command} --out {file}")
        assert done.code == 0, done.err
    simulated, solved = drinknet.load("run.nc"), drinknet.load("ode.nc")
    for curve in view.scene.curves:
        assert curve.simulated.tolist() == simulated[curve.name][0].values.tolist()
        assert curve.predicted == pytest.approx(solved[curve.name].values * simulated.scale)


@pytest.mark.parametrize(
    ("model", "flags", "changes"),
    [
        ("community", {}, {}),
        ("sis", {"start": "cluster"}, {"network": "lattice", "size": 300, "closure": "pair"}),
        ("sxi", {"initial": {"I": 0.1}, "start": "hubs"}, {"mixing": "annealed", "size": 3000}),
        ("sis", {"start": "hubs"}, {"network": "small world", "mixing": "well-mixed"}),
        ("sis", {"size": 400}, {"mixing": "static", "seed": 9}),
        ("huo2016", {"size": 500}, {}),
        ("mayengo2021", {}, {}),
        ("mayengo2021", {}, {"size": 100, "mixing": "static"}),
        ("sis", {"network": "my ties.txt", "directed": True}, {}),
        ("scenario.toml", {}, {"size": 100}),
        ("scenario.toml", {}, {"mixing": "well-mixed"}),
    ],
)
def test_the_commands_give_the_numbers_on_screen(model, flags, changes, cli):
    Path("scenario.toml").write_text(SCENARIO)
    nx.write_edgelist(nx.gnm_random_graph(40, 200, 1, directed=True), "my ties.txt", data=False)
    explorer = explorer_of(model, **flags)
    choices = after(explorer, **changes)
    # 0.2 is the model's own beta in the scenario, which the command must therefore spell out.
    first = 0.2 if model == "scenario.toml" else explorer.sliders[0].value(60)
    view = explorer.view(replace(choices, values=(first, *choices.values[1:])))
    assert "--set" in shlex.split(view.commands[0])
    assert_repeats(view, cli)


@pytest.mark.slow
@pytest.mark.parametrize("model", catalogue())
def test_every_catalogue_model_opens_and_repeats(model, cli):
    explorer = explorer_of(model)
    assert_repeats(explorer.view(explorer.opening), cli)


def test_r0_follows_a_slider():
    explorer = explorer_of("sis", network="regular:n=100,k=4")
    for beta, mu in ((0.2, 0.4), (0.05, 0.1), (0.3, 1.2)):
        scene = explorer.view(after(explorer, values=(beta, mu))).scene
        assert scene.r0 == pytest.approx(4 * beta / mu)


def test_a_run_is_shown_where_the_equations_are_refused():
    explorer = explorer_of("mayengo2021")
    scene = explorer.view(after(explorer, closure="pair")).scene
    assert scene.curves[0].predicted is None
    assert scene.notes[0].startswith("No equations")
    assert "Dashed" not in scene.key


def test_a_graph_from_python_keeps_its_size_and_has_no_command():
    explorer = explorer_of("sis", network=nx.petersen_graph())
    assert explorer.view(explorer.opening).commands == ()
    elsewhere = after(explorer, network="random", size=100)
    assert len(explorer.view(elsewhere).commands) == 2
    assert explorer.changed(elsewhere, "network", explorer.opening.network) == explorer.opening


def test_only_a_default_network_is_made_smaller():
    assert explorer_of("sis").opening.size == 1000
    assert explorer_of("sis", network="ba:n=2000,m=3").opening.size == 2000


@pytest.mark.parametrize("name", catalogue())
def test_sliders_open_on_the_exact_values(name):
    model = load_model(name)
    for slider in sliders_of(model, 100):
        position = slider.position(model.parameters[slider.name])
        assert slider.first <= position <= slider.last
        assert slider.value(position) == model.parameters[slider.name]
        assert slider.value(position + 1) > slider.value(position) > slider.value(position - 1)


def test_a_delay_that_opens_at_zero_has_a_range_that_suits_the_run():
    (tau,) = (each for each in sliders_of(load_model("ma2015"), 1000) if each.name == "tau")
    assert tau.value(tau.last) == 200


def test_shares_stop_at_one_and_prices_have_no_slider():
    sliders = {each.name: each for each in sliders_of(load_model("community"), 100)}
    assert sliders["rho"].value(sliders["rho"].last) == 1
    assert "treatment" in sliders
    assert not {"price_treatment", "harm_L"} & sliders.keys()


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--port 70000", "from 0 to 65535"),
        ("--set bta=1", "did you mean 'beta'"),
        ("--closure par", "did you mean 'pair'"),
        ("--size 100 --start hubs", "needs static or annealed"),
    ],
)
def test_bad_input_is_refused_before_anything_is_served(flags, cause, cli):
    done = cli(f"explore sis --no-browser {flags}")
    assert (done.code, done.out) == (2, "")
    assert cause in done.err


def test_the_missing_extra_is_named(cli, monkeypatch):
    def version(package):
        raise PackageNotFoundError(package)

    monkeypatch.setattr(_explore, "version", version)
    done = cli("explore sis")
    assert done.code == 2
    assert "pip install '.[explore]'" in done.err


def test_a_port_in_use_is_refused_if_asked_for_and_avoided_if_not(monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        with pytest.raises(drinknet.InputError, match="choose another --port"):
            _listening(port)
        monkeypatch.setattr("drinknet.explorer.command._USUAL_PORT", port)
        with _listening(None) as listener:
            assert listener.getsockname()[0] == "127.0.0.1"
            assert listener.getsockname()[1] != port


@pytest.mark.parametrize("kind", ["http", "websocket"])
@pytest.mark.parametrize(
    ("headers", "admitted"),
    [
        ({"host": "127.0.0.1:8765"}, True),
        ({"host": "localhost:9000", "origin": "http://localhost:9000"}, True),
        ({"host": "site.invalid:8765"}, False),
        ({"host": "127.0.0.1:8765", "origin": "http://site.invalid"}, False),
    ],
)
def test_other_sites_are_turned_away(kind, headers, admitted):
    reached, sent = [], []

    async def app(*_):
        reached.append(True)

    async def send(message):
        sent.append(message)

    scope = {"type": kind, "headers": [(k.encode(), v.encode()) for k, v in headers.items()]}
    asyncio.run(only_for_this_machine(app)(scope, None, send))
    assert (bool(reached), bool(sent)) == (admitted, not admitted)


def test_the_dots_add_up_to_the_curves():
    for flags, each in (({"network": "ba:n=400,m=2"}, 1), ({"size": 50}, 1), ({"size": 10**5}, 98)):
        explorer = explorer_of("community", **flags)
        scene = explorer.view(explorer.opening).scene
        for number, curve in enumerate(scene.curves[:-1]):
            assert np.abs(each * (scene.dots == number).sum(axis=1) - curve.simulated).max() < each


@pytest.mark.slow
def test_playing_ends_with_the_server(monkeypatch):
    page = pytest.importorskip("drinknet.explorer.page")
    monkeypatch.setattr(page, "explorer", explorer_of("sis"))
    playback = page.Playback(frames=100)
    playback.step()
    assert playback.running
    page.explorer.closed = True
    playback.step()
    assert not playback.running
