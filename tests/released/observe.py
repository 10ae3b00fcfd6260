"""What users can see of whichever drinknet is importable, through its public names alone.

record.py keeps these observations of a release, and the tests compare today's with them.
"""

import ast
import contextlib
import hashlib
import inspect
import io
import json
import shlex
import subprocess
import sys
import textwrap
import warnings
from importlib import import_module
from pathlib import Path

import numpy as np
import typer

import drinknet
from drinknet._cli import app, main

INPUTS = Path(__file__).parent / "inputs"
PACKAGES = ("drinknet", "abm", "meanfield", "networks", "validation", "compartments")

_BRIEF = "--network ba:n=60,m=2 --until 2 --step 1"
# In this order, since rerun reads what run wrote. Each job writes under its own name.
JOBS = {
    "models": "models",
    "show": "show everything.toml",
    "show-equations": "show sxi --equations",
    "show-latex": "show sis --latex",
    "show-diagram": "show sis --diagram",
    "export": "export sxi --sbml export.xml",
    "network": "network ties.csv --weighted --out network.csv",
    "run-csv": "run everything.toml --by-person --log --out run-csv.csv",
    "run": "run everything.toml --by-person --log --out run.nc",
    "rerun": "rerun run.nc",
    "ode-csv": f"ode sxi {_BRIEF} --out ode-csv.csv",
    "ode": "ode everything.toml --out ode.nc",
    "sweep-nc": "sweep scenario.toml --out sweep-nc.nc",
    "offspring": "offspring small.toml --network er:n=2000,k=4 --runs 50 --seed 1",
    "sweep": "sweep small.toml --vary mu=0.1:0.5 --sample lhs --points 8 --runs 2 --seed 1 "
    "--out sweep",
    "compare": f"compare sis {_BRIEF} --mixing static --runs 4 --seed 1 --out compare",
    "analyse": "analyse sis --network er:n=60,k=4 --vary beta=0.05:0.5 --out analyse",
    "threshold": "threshold sis --vary beta --size 100 --effort 0.1 --seed 1 --out threshold",
    "fuzzy": "fuzzy small.toml --cuts 0,1 --bands --runs 2 --seed 1 --out fuzzy",
    "control": "control small.toml --replay --runs 4 --seed 1 --out control",
    "fit": "fit small.toml survey.csv --free beta --starts 2 --seed 1 --out fit",
    "validate": "validate sis --only convergence --until 2 --sizes 50,100,200 --seed 1 "
    "--out validate",
    "reproduce": "reproduce mayengo2021 --runs 2 --seed 1 --out reproduce",
    "explore": f"explore sis {_BRIEF} --seed 1 --port 0 --no-browser",
}

_KERNELS = {
    "static": ("auto", "uniformisation", "lists"),
    "annealed": ("auto", "uniformisation", "lists"),
    "well-mixed": ("auto", "rejection", "direct"),
}
_GRAPH = {"network": "ba:n=200,m=3"}
_TIES = {"network": "ties.csv", "weighted": True}
_FEATURES = {
    "plain": {"model": "sis", **_GRAPH},
    "field": {"model": "sxi", **_GRAPH},
    "births": {"model": "mulone2012", **_GRAPH},
    "community": {"model": "community", **_GRAPH},
    "pulses": {"model": "pulses.toml", **_GRAPH},
    "weights": {"model": "sis", **_TIES},
    "arrows": {"model": "sis", **_TIES, "directed": True},
    "everything": {"model": "everything.toml", **_GRAPH, "weighted": False},
}
SEEDED = {
    f"{feature} {mixing} {way}": {**keywords, "mixing": mixing}
    | ({"engine": way} if way == "mesa" else {"kernel": way})
    for feature, keywords in _FEATURES.items()
    for mixing, kernels in _KERNELS.items()
    for way in (*kernels, "mesa")
} | {
    "hubs": {"model": "sis", **_GRAPH, "start": "hubs"},
    "cluster": {"model": "sis", "network": "ws:n=200,k=6,p=0.1", "start": "cluster"},
    "new graphs": {"model": "sir", "network": "er:n=200,k=5", "new_graphs": True},
    "degrees": {"model": "sis", "network": "degrees:gamma=3,kmin=2,kmax=30", "size": 200},
    "many people": {"model": "sxi", "size": 20_000},
}


def interface(package):
    """Each exported name, with the parameters and the members that it has."""
    module = import_module(package)
    return {name: _described(getattr(module, name)) for name in module.__all__}


def _described(thing):
    if inspect.isclass(thing):
        return {"parameters": _parameters(thing), "members": _members(thing)}
    return {"parameters": _parameters(thing)} if inspect.isfunction(thing) else {}


def _parameters(function):
    """The words of its signature, such as ["a", "*", "b=1"]; None where Python has none."""
    try:
        parameters = inspect.signature(function).parameters.values()
    except ValueError:
        return None
    bare = inspect.Signature([p.replace(annotation=p.empty, default=p.empty) for p in parameters])
    defaults = {p.name: f"={_literal(p.default)}" for p in parameters if p.default is not p.empty}
    return [word + defaults.get(word, "") for word in str(bare)[1:-1].split(", ") if word]


def _literal(value):
    """An ellipsis stands for a value that cannot be written down."""
    try:
        return repr(ast.literal_eval(repr(value)))
    except (ValueError, SyntaxError):
        return "..."


def _members(cls):
    """Public attributes, and the parameters of methods, but not those of a library's class."""
    found = {}
    for owner in reversed(cls.__mro__):
        if owner.__module__.partition(".")[0] not in PACKAGES:
            continue
        for name in (*inspect.get_annotations(owner), *vars(owner), *_assigned(owner)):
            if not name.startswith("_"):
                member = getattr(cls, name, None)
                is_method = inspect.isfunction(member) or inspect.ismethod(member)
                found[name] = _parameters(member) if is_method else None
    return found


def _assigned(cls):
    """The attributes that its methods give to `self`."""
    for method in vars(cls).values():
        method = inspect.unwrap(method) if inspect.isfunction(method) else None
        if method and Path(method.__code__.co_filename).is_file():
            for node in ast.walk(ast.parse(textwrap.dedent(inspect.getsource(method)))):
                match node:
                    case ast.Attribute(ast.Name("self"), name, ast.Store()):
                        yield name


def commands():
    """Each command's arguments and flags; one that takes a value ends in =."""
    group = typer.main.get_command(app)
    return {name: _flags(each) for name, each in {"": group, **group.commands}.items()}


def _flags(command):
    options = [each for each in command.params if each.param_type_name == "option"]
    return {
        "arguments": [
            "required" if each.required else "optional"
            for each in command.params
            if each not in options
        ],
        "flags": [
            flag + ("" if each.is_flag else "=")
            for each in options
            for flag in (*each.opts, *each.secondary_opts)
        ],
        "required": [each.opts[0] for each in options if each.required],
    }


def outputs(job):
    """The key paths of a job's --json, and the files that it writes in the working folder."""
    words = [*shlex.split(JOBS[job]), "--json"]
    before = set(Path().rglob("*"))
    summary = _announced(words) if job == "explore" else _printed(words)
    written = sorted(path for path in set(Path().rglob("*")) - before if path.is_file())
    return {
        "keys": sorted(set(_key_paths(summary))),
        "files": {path.as_posix(): _layout(path) for path in written},
    }


def _printed(words):
    with contextlib.redirect_stdout(io.StringIO()) as out, contextlib.suppress(SystemExit):
        main(words)
    assert out.getvalue(), f"drinknet {shlex.join(words)} printed nothing"
    return json.loads(out.getvalue())


def _announced(words):
    """Of a command that goes on until it is stopped."""
    line, text = [sys.executable, "-m", "drinknet", *words], ""
    with subprocess.Popen(line, stdout=subprocess.PIPE, text=True) as process:
        try:
            for more in process.stdout:
                with contextlib.suppress(json.JSONDecodeError):
                    return json.loads(text := text + more)
        finally:
            process.kill()
    raise AssertionError(f"drinknet {shlex.join(words)} printed {text!r}")


def _key_paths(value, path=""):
    if isinstance(value, dict):
        for key, entry in value.items():
            yield f"{path}.{key}"
            yield from _key_paths(entry, f"{path}.{key}")
    elif isinstance(value, list):
        for entry in value:
            yield from _key_paths(entry, f"{path}[]")


def _layout(path):
    """A table's columns, a summary's keys, or a dataset's variables and attributes."""
    if path.suffix == ".csv":
        lines = path.read_text(encoding="utf-8").splitlines()
        return next(line for line in lines if not line.startswith("#")).split(",")
    if path.suffix == ".json":
        return sorted(json.loads(path.read_text(encoding="utf-8")))
    if path.suffix == ".nc":
        import xarray

        stored = xarray.load_dataset(path, engine="h5netcdf")
        variables = [f"{name}({' '.join(each.dims)})" for name, each in stored.variables.items()]
        return sorted([*variables, *stored.attrs])
    return []


def seeded(case):
    """A digest of every head count, and the sum of each field, whose last digits may vary."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        runs = drinknet.run(**SEEDED[case], until=3, step=0.5, runs=2, seed=7)
    courses = {name: runs[name].values for name in json.loads(runs.attrs["initial"])}
    counts = np.array([each for each in courses.values() if each.dtype.kind in "iu"], "<i8")
    assert counts.size
    fields = [float(each.sum()) for each in courses.values() if each.dtype.kind == "f"]
    return [hashlib.sha256(counts.tobytes()).hexdigest()[:12], *fields]
