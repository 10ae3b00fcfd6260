"""The examples in the manual run, and what they say they print is what they print."""

import re
import runpy
import shlex
from pathlib import Path

import pytest
import typer

import drinknet
from drinknet._cli import app

ROOT = Path(__file__).parents[2]


def page(name):
    return (ROOT / "docs" / f"{name}.md").read_text(encoding="utf-8")


def blocks_of(text):
    return re.findall(r"^```(\w+)\n(.*?)^```", text, re.S | re.M)


PAGES = ["own-model", "commands", "python", "libraries", "comparing", "results", "mesa", "people"]
SLOW_PAGES = ["tutorial", "choosing", "networks", "offspring", "fitting", "export", "experiments"]
SLOW_PAGES += ["explorer"]


@pytest.mark.parametrize(
    "name", [*PAGES, *(pytest.param(name, marks=pytest.mark.slow) for name in SLOW_PAGES)]
)
def test_the_examples_run(name, cli, capsys):
    blocks = blocks_of(page(name))
    assert blocks
    names, printed = {}, ""
    for language, code in blocks:
        if language == "python":
            exec(code, names)
            printed = capsys.readouterr().out
        elif language == "text":
            assert code in printed
        elif language == "toml":
            if named := re.match(r"# (\S+\.toml)\n", code):
                Path(named[1]).write_text(code, encoding="utf-8")
        elif language not in ("csv", "console"):  # a console block waits for Ctrl-C
            assert language == "sh"
            for line in code.splitlines():
                command, _, target = line.partition("  #")[0].partition(" > ")
                result = cli(command)
                assert result.code == 0, result.err
                printed = result.out
                if target:
                    Path(target.strip()).write_text(printed, encoding="utf-8")


@pytest.mark.parametrize("path", sorted((ROOT / "examples").iterdir()), ids=lambda path: path.name)
def test_the_example_files_run(path, capsys):
    if path.name.endswith(".scenario.toml"):
        assert drinknet.sweep(path, set={"m": 1}, size=200, runs=1, until=2).r0.notnull().all()
    elif path.suffix == ".toml":
        assert drinknet.compare(path, mixing="well-mixed", seed=1).comparisons[0].agrees
    elif path.suffix == ".py" and path.stem not in ("s50", "outreach"):  # tested by themselves
        runpy.run_path(str(path), run_name="__main__")
        assert capsys.readouterr().out


def test_every_command_in_the_manual_parses():
    """Also on the pages whose examples take too long to run."""
    commands = typer.main.get_command(app).commands
    lines = [
        shlex.split(line.partition(" > ")[0], comments=True)
        for path in [ROOT / "README.md", *(ROOT / "docs").rglob("*.md")]
        for language, code in blocks_of(path.read_text(encoding="utf-8"))
        for line in code.splitlines()
        if language == "sh" and line.startswith("drinknet ")
    ]
    assert lines
    for _, name, *arguments in lines:
        commands[name].make_context(name, arguments)


def test_the_citation_is_of_this_version():
    assert f"\nversion: {drinknet.__version__}\n" in (ROOT / "CITATION.cff").read_text("utf-8")


def test_every_flag_and_public_name_is_documented():
    for name, command in typer.main.get_command(app).commands.items():
        flags = [each.opts[0] for each in command.params if each.opts[0].startswith("--")]
        assert all(f"`{word}" in page("commands") for word in [name, *flags]), name
    assert all(f"`{name}" in page("python") for name in drinknet.__all__)
    for library in (drinknet.abm, drinknet.meanfield, drinknet.networks, drinknet.validation):
        assert not [
            n for n in library.__all__ if not re.search(rf"`[^`]*\b{n}\b", page("libraries"))
        ]


def test_the_table_of_options_is_the_declared_one():
    updated = runpy.run_path(str(ROOT / "docs/_site/options.py"))["updated"]
    assert updated(page("commands")) == page("commands"), "run python docs/_site/options.py"
    assert updated(page("commands").replace("The last time.", "Any.")) == page("commands")
