"""`models`, `show` and `export`: a model as its file, its equations, a flow chart or SBML."""

import sys
from importlib.util import find_spec
from pathlib import Path

from drinknet._abilities import require_abilities
from drinknet._errors import InputError, warn
from drinknet._paths import PathLike
from drinknet.experiments.call import Call
from drinknet.experiments.cautions import about_delays, about_frequency, warn_if_aim_is_lost
from drinknet.experiments.output import IMAGES, OutputFile
from drinknet.experiments.scenario import load_scenario
from drinknet.experiments.settings import files_among
from drinknet.model import Model, catalogue, load_model
from drinknet.report.document import Document, Section
from drinknet.report.equations import homogeneous_equations
from drinknet.report.flow_chart import diagram as flow_diagram
from drinknet.report.latex import latex_equations
from drinknet.report.result import Answer, Latex, Svg, Text

_DIAGRAM = "drinknet-diagram.png"
_SUFFIXES = (".xml", ".sbml")


def show(call: Call) -> Answer:
    flags, out = call.flags, call.flags["out"]
    equations, latex, closure, diagram = map(
        flags.get, ("equations", "latex", "closure", "diagram")
    )
    if diagram and (equations or latex):
        raise InputError("--diagram draws a picture, not equations; ask for one at a time")
    if closure is not None and not latex and not (equations and closure == "homogeneous"):
        raise InputError("--closure chooses the equations for --latex; add that")
    scenario = load_scenario(flags["model"])
    loaded, inputs = scenario.model, files_among(scenario.path, scenario.model.path)
    if equations or latex or diagram:
        require_abilities(loaded.features, "show", {"show": call.command.can}, "{} cannot draw {}")
    for sentence in filter(None, (about_delays(loaded), about_frequency(loaded))):
        warn(sentence)
    if diagram:
        out = _DIAGRAM if out is None and call.from_shell else out
        return _shown("svg", _drawn(loaded, out, inputs), out)
    if latex:
        usual = scenario.flags.get("closure", loaded.defaults.get("closure", "homogeneous"))
        text = latex_equations(loaded, usual if closure is None else closure)
    else:
        text = homogeneous_equations(loaded) if equations else loaded.text
    if out is not None:
        if str(out).lower().endswith((*IMAGES, ".pdf")):
            raise InputError(f"cannot write text to {out}; for a picture, use --diagram")
        with OutputFile(out, inputs=inputs).writing() as path:
            path.write_bytes(text.encode())
    key = "latex" if latex else "equations" if equations else "text"
    return _shown(key, Latex(text) if latex else Text(text), out)


class _Printout(Answer):
    """The title is the text of a file, and is printed as it is."""

    def _tell(self, *, as_json: bool) -> None:
        if as_json or sys.stdout.isatty():
            super()._tell(as_json=as_json)
        else:  # A model file is UTF-8, whatever the locale.
            sys.stdout.buffer.write(self._value().encode())
            sys.stdout.buffer.flush()


def _shown(key: str, text: str, out: PathLike | None) -> Answer:
    if out:
        return Answer(lambda: text, {key: text, "out": out}, Document(f"Wrote {out}"))
    return _Printout(lambda: text, {key: text}, Document(text.removesuffix("\n")))


def _drawn(model: Model, out: PathLike | None, inputs: list[Path]) -> str:
    chart = flow_diagram(model)
    if out is not None:
        with OutputFile(out, suffixes=IMAGES, inputs=inputs).writing() as path:
            chart.save_as(path)
    return Svg(chart.svg())


def models(_call: Call) -> Answer:
    titles = {name: load_model(name).title for name in catalogue()}
    listing = Section(rows=list(titles.items()), align="<")
    return Answer(lambda: titles, titles, Document("", [listing]))


def export(call: Call) -> Answer:
    settings, path = call.settings, call.flags["sbml"]
    if path is None and call.from_shell:
        raise InputError("say which file to write, as in --sbml model.xml")
    if find_spec("libsbml") is None:
        raise InputError(
            "SBML is written by python-libsbml, which is not installed; add drinknet's sbml extra "
            "with pip install '.[sbml]' from its folder"
        )
    from drinknet.report.sbml import to_sbml

    model = settings.model
    file = None if path is None else OutputFile(path, suffixes=_SUFFIXES, inputs=settings.inputs)
    needed = model.needs_mean_degree or "network" in settings.given
    contacts = settings.contacts("homogeneous") if needed else None
    text = to_sbml(model, contacts.mean_influence if contacts else None)
    if (closure := model.defaults.get("closure", "homogeneous")) != "homogeneous":
        warn(f"SBML gets the homogeneous equations, not those of the model's own {closure} closure")
    warn_if_aim_is_lost(model, "SBML holds only those equations")
    if model.has_delays:
        warn(
            "the file uses SBML's delay function, which many simulators lack, libroadrunner among "
            "them; for those, set the delays to 0"
        )
    if file:
        with file.writing() as stand_in:
            stand_in.write_text(text, encoding="utf-8")
    said = Document(f"Wrote {path}: the homogeneous equations of {model.name}, as SBML Level 3")
    return Answer(lambda: text, {"model": model.name, "sbml": path}, said)
