"""`show`: a model as its file, its equations or a flow chart."""

from pathlib import Path

from drinknet._cautions import about_delays, about_frequency
from drinknet._equations import homogeneous_equations
from drinknet._errors import InputError, input_errors
from drinknet._flow_chart import diagram as flow_diagram
from drinknet._latex import latex_equations
from drinknet._notebook import Latex, Svg, Text
from drinknet._output import OutputFile
from drinknet._paths import PathLike
from drinknet._report import IMAGES
from drinknet._scenario import load_scenario
from drinknet._settings import ModelSource, files_among
from drinknet._warnings import warn
from drinknet.model import Model


@input_errors()
def show(
    model: ModelSource,
    *,
    equations: bool = False,
    latex: bool = False,
    closure: str | None = None,
    diagram: bool = False,
    out: PathLike | None = None,
) -> str:
    """The text of a model's file, its homogeneous `equations`, the `latex` of those of any
    `closure`, or its flow `diagram` as SVG.

    `out` also writes it to a file, which for a diagram is a .png or a .svg.
    """
    if diagram and (equations or latex):
        raise InputError("--diagram draws a picture, not equations; ask for one at a time")
    if closure is not None and not latex and not (equations and closure == "homogeneous"):
        raise InputError("--closure chooses the equations for --latex; add that")
    scenario = load_scenario(model)
    loaded, inputs = scenario.model, files_among(scenario.path, scenario.model.path)
    for sentence in filter(None, (about_delays(loaded), about_frequency(loaded))):
        warn(sentence)
    if diagram:
        return _drawn(loaded, out, inputs)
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
    return Latex(text) if latex else Text(text)


def _drawn(model: Model, out: PathLike | None, inputs: list[Path]) -> str:
    chart = flow_diagram(model)
    if out is not None:
        with OutputFile(out, suffixes=IMAGES, inputs=inputs).writing() as path:
            chart.save_as(path)
    return Svg(chart.svg())
