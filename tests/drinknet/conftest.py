import json
import re
import shlex
from dataclasses import dataclass

import pytest

from drinknet._cli import main


@dataclass
class Outcome:
    code: int
    out: str
    err: str

    @property
    def complaints(self):
        """`err`, less what a test earns by overriding its usual flags or using very few people."""
        return re.sub(r"warning: .*(only the last one counts|rounds to nobody).*\n", "", self.err)

    @property
    def json(self):
        assert self.code == 0, self.err
        return json.loads(self.out, parse_constant=pytest.fail)


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def cli(capsys):
    """Run a command line in this process, which saves importing everything again."""

    def call(line):
        with pytest.raises(SystemExit) as stop:
            main(shlex.split(line.removeprefix("drinknet ")))
        return Outcome(stop.value.code or 0, *capsys.readouterr())

    return call
