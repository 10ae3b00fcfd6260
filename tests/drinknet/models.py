from pathlib import Path

SIS = """\
states = ["S", "I"]
drinking = ["I"]
transitions = [
  { from = "S", to = "I", rate = "beta", by = "I" },
  { from = "I", to = "S", rate = "mu" },
]
[parameters]
beta = 0.2
mu = 0.4
[initial]
S = 0.8
I = 0.2
"""


def write_model(text=SIS, defaults="", name="my.toml"):
    path = Path(name)
    path.parent.mkdir(exist_ok=True)
    path.write_text(f"{text}[defaults]\n{defaults}\n", encoding="utf-8")
    return name


def snapshot():
    """Everything in the working folder, hidden files too."""
    return {path: path.is_file() and path.read_bytes() for path in Path().rglob("*")}
