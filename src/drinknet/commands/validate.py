"""`validate`: checks of this installation, or of one model."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from drinknet import validation
from drinknet._errors import InputError, unknown_name
from drinknet._options import FLAGSHIP, READING, shell_line
from drinknet._paths import as_path
from drinknet._text import counted, number
from drinknet.experiments.call import Call, report_in
from drinknet.experiments.settings import Settings
from drinknet.experiments.values import read_sizes
from drinknet.report.chart import COLOURS, MUTED, Chart, Figure, chart_files, plain_axis
from drinknet.report.document import Document, Marked, Section
from drinknet.report.page import writing_report
from drinknet.report.result import Report
from drinknet.validation import Check, Subject
from drinknet.validation._checks._result import Measurement, SuiteError
from drinknet.validation._checks._suite import SUITE_FALSE_ALARM
from drinknet.validation._study import LIMITS, Convergence

_MOST_UNFOLDED = 12
_ABOUT_A_MODEL = ("set", "initial", "network", *READING, "mixing", "until", "sizes")
NAMES = ("convergence",)
_CAPTION = (
    "The root-mean-square gap between a single run and the equations, over all variables and "
    "times, as a share of each variable's peak. Bars are two standard errors, and lines are the "
    "fitted powers, whose exponents have 95% intervals."
)


@dataclass(frozen=True, kw_only=True)
class Validation(Report):
    """`model` is None where the installation was checked. `false_alarm` bounds the chance that
    a sound installation fails any check."""

    model: str | None
    checks: tuple[Check, ...]
    false_alarm: float
    seed: int
    command: str | None
    report: Path | None = None

    _DERIVED = ("passed",)

    @property
    def passed(self) -> bool:
        """Whether no check failed."""
        return all(check.status != "failed" for check in self.checks)

    @property
    def _failed(self) -> int:
        return int(not self.passed)

    def _summary(self) -> dict[str, Any]:
        checks = [
            {**vars(check), "measurements": list(map(_measurement, check.measurements))}
            for check in self.checks
        ]
        return super()._summary() | {"checks": checks}

    def _document(self) -> Document:
        rows, remarks = overview(self)
        title = f"{self.model or 'This installation'}: {headline(self)}"
        return Document(title, [Section(rows=rows, align="<<><")], remarks, command=self.command)


def _measurement(measurement: Measurement) -> dict[str, Any]:
    study = measurement.convergence
    return {
        **vars(measurement),
        "value": measurement.value if math.isfinite(measurement.value) else None,
        "passed": measurement.passed,
        "convergence": study and {**asdict(study), "interval": study.interval},
    }


def validate(call: Call) -> Validation:
    flags = call.flags
    own = flags["model"] is not None
    for name in _ABOUT_A_MODEL:
        if not own and flags[name] not in (None, {}):
            raise InputError(f"--{name} applies to a model; name one, as in: drinknet validate sis")
    if own and flags["dsmts"] is not None:
        raise InputError("--dsmts checks the installation; leave out the model or --dsmts")
    call.flags = {**flags, "model": flags["model"] if own else FLAGSHIP}
    settings, place = call.settings, call.folder(chart_files(NAMES))

    known = validation.check_names(for_a_subject=own)
    names, suite = _chosen(flags["only"], known), as_path(flags["dsmts"])
    if flags["dsmts"] is not None and suite is None:
        raise InputError(f"--dsmts takes the path of a folder, not {flags['dsmts']!r}")
    subject = _subject(settings) if own else None
    seed = settings.seed
    job = validation.Job(seed=seed, workers=settings.workers, subject=subject, dsmts=suite)
    try:
        checks = validation.run_checks(job, names, call.progress)
    except SuiteError as error:
        raise InputError(f"--dsmts: {error}") from None

    only = None if names == known else ",".join(names)
    used = {"only": only, "dsmts": suite and str(suite), "seed": seed}
    if subject:
        sizes = subject.sizes and ",".join(map(str, subject.sizes))
        about = {"mixing": subject.mixing, "until": subject.until, "sizes": sizes}
        command = call.record(place, subject.contacts, **about, **used)
    else:
        call.store(place, None, used, has_model=False)
        command = shell_line(["drinknet", "validate"], used)
    result = Validation(
        model=settings.model.name if own else None,
        checks=tuple(checks),
        false_alarm=SUITE_FALSE_ALARM,
        seed=seed,
        command=command,
        report=report_in(place),
    )
    if place:
        with writing_report(place, result._summary(), _page(result), None):
            pass
    return result


def _page(result: Validation) -> Document:
    def badge(status: str) -> Marked:
        return Marked(status, tone={"passed": "yes", "failed": "no"}.get(status, "plain"))

    rows, sections = [["check", "result", "claim", "worst case"]], []
    for check in result.checks:
        name, worst = Marked(check.name, link=f"#check-{check.name}"), check.worst
        rows.append([name, badge(check.status), check.claim, reading(worst) if worst else ""])
        cases = [["case", "result", "distance", "detail"]] + [
            [each.case, badge("passed" if each.passed else "failed"), reading(each), each.detail]
            for each in check.measurements
        ]
        folded = check.status != "failed" and len(check.measurements) > _MOST_UNFOLDED
        listing = Section(title=f"Cases: {len(check.measurements)}", rows=cases, folded=folded)
        said = [badge(check.status), f"Against {check.against}. It took {check.seconds:.0f} s."]
        said += [f"{check.note[0].upper()}{check.note[1:]}."] if check.note else []
        drawn = [chart for chart in charts_of(result) if chart.name == check.name]
        parts = [listing] * bool(check.measurements)
        sections.append(
            Section(f"check-{check.name}", check.claim, said, charts=drawn, parts=parts)
        )
    method = (
        "Each case measures a distance from an independent answer, and passes if that is within "
        "its limit. Chance alone fails a sound installation in fewer than 1 in "
        f"{number(1 / result.false_alarm)} validations."
    )
    advice = "Run it again with another seed. A failure that comes back is real."
    if result.model:
        advice += (
            " If it is convergence, the model may not be near its limit at these sizes, as when "
            "drinking dies out in some runs or cycles drift apart: try larger --sizes or an "
            "earlier --until."
        )
    return Document(
        f"{result.model or 'This installation'}, seed {result.seed}",
        [Section(sentences=[method], rows=rows), *sections],
        [advice] * (not result.passed),
        headline=headline(result),
        command=result.command,
    )


def _chosen(only: object, known: list[str]) -> list[str]:
    if only is None:
        return known
    given = only if isinstance(only, Iterable) and not isinstance(only, str) else [only]
    names = [name.strip() for each in given for name in str(each).split(",")]
    for name in names or [""]:
        if name not in known:
            raise InputError(f"--only: {unknown_name('check', name, known)}")
    return [name for name in known if name in names]


def _subject(settings: Settings) -> Subject:
    mixing = settings.mixing if "mixing" in settings.given else "well-mixed"
    if mixing not in LIMITS:
        raise InputError(
            f"{mixing} mixing tends to none of the closures, so it has no convergence to "
            f"measure; choose --mixing {' or '.join(LIMITS)}"
        )
    contacts = settings.contacts(LIMITS[mixing])
    sizes = read_sizes(settings.given["sizes"]) if "sizes" in settings.given else None
    return Subject(settings.model, contacts, mixing, settings.until, sizes)


def headline(result: Validation) -> str:
    statuses = [check.status for check in result.checks]
    made, skipped = len(statuses) - statuses.count("skipped"), statuses.count("skipped")
    failed = [check.name for check in result.checks if check.status == "failed"]
    if failed:
        return f"{len(failed)} of {counted(made, 'check')} failed: {', '.join(failed)}"
    if not made:
        return "Nothing was checked"
    return f"{counted(made, 'check')} passed" + (f", {skipped} skipped" if skipped else "")


def reading(measurement: Measurement) -> str:
    return f"{measurement.value:.2g} {measurement.unit} (limit {measurement.limit:.2g})"


def overview(result: Validation) -> tuple[list[list[str]], list[str]]:
    """A table of the checks, and remarks on them."""
    rows = [["check", "result", "cases", "worst case"]]
    remarks = []
    for check in result.checks:
        worst = reading(check.worst) if check.worst else ""
        rows.append([check.name, check.status, str(len(check.measurements) or ""), worst])
        remarks += [f"{check.name}: {check.note}"] if check.note else []
        remarks += [
            f"{check.name}, {each.case}: {each.detail if each.convergence else reading(each)}"
            for each in check.measurements
            if each.convergence or not each.passed
        ]
    return rows, remarks


def charts_of(result: Validation) -> list[Chart]:
    studies = [m.convergence for c in result.checks for m in c.measurements if m.convergence]
    wide, narrow = (partial(_draw, studies, width) for width in (9.0, 4.6))
    title = "The gap against the number of people"
    return [Chart(NAMES[0], title, _CAPTION, wide, narrow)] if studies else []


def _draw(studies: Sequence[Convergence], width: float, figure: Figure) -> None:
    figure.set_size_inches(width, 4.6)
    figure.set_layout_engine("constrained")
    axes = figure.subplots()
    for study, colour, marker in zip(studies, reversed(COLOURS.values()), "osD", strict=False):
        sizes, (low, high) = np.array(study.sizes, float), study.interval
        fit = f"{study.exponent:.3f} ± {(high - low) / 2:.3f}".replace("-", "−")
        label = f"{study.model}, {study.mixing}: {fit}"
        errors = 2 * np.array(study.errors)
        axes.errorbar(sizes, study.gaps, errors, fmt=marker, color=colour, ms=5, label=label)
        axes.plot(sizes, study.factor * sizes**study.exponent, color=colour, linewidth=1)
    ends = np.array([min(s.sizes[0] for s in studies), max(s.sizes[-1] for s in studies)], float)
    height = 0.7 * min(study.gaps[0] * study.sizes[0] ** 0.5 for study in studies)
    axes.plot(ends, height / np.sqrt(ends), color=MUTED, linestyle="--", label="a slope of −1/2")
    axes.set(xscale="log", yscale="log", xlabel="people", ylabel="gap of a single run")
    plain_axis(axes.xaxis)
    plain_axis(axes.yaxis, percent=True)
    figure.legend(loc="outside upper left", ncols=2 if width > 6 else 1)
