"""The files of a comparison: data, charts and the page."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from drinknet._folder import write_summary
from drinknet._report import chart_files, write_page
from drinknet._series import SUFFIXES
from drinknet._settings import Settings
from drinknet._text import number
from drinknet._writers import write_csv
from drinknet.abm import MIXINGS
from drinknet.networks import Network
from drinknet.validation._noise import FALSE_ALARM
from drinknet.validation._study import LIMITS, choose_pairs

from ._account import Account
from ._contact_charts import degree_chart, distribution_chart, r0_chart
from ._course_charts import trajectories_chart, variables_chart
from ._job import Job

_CHARTS = ("trajectories", "variables", "drinking-by-degree", "degree-distribution", "r0")
_GAP_COLUMNS = (
    "mixing",
    "closure",
    "variable",
    "t",
    "mean",
    "equations",
    "standard_error",
    "bound",
)


def _file_names(settings: Settings) -> list[str]:
    mixings = [settings.mixing] if "mixing" in settings.given else MIXINGS
    if "mixing" not in settings.given and settings.is_formula:
        mixings = list(LIMITS)
    pairs = choose_pairs(mixings, settings.closure if "closure" in settings.given else None)
    series = dict.fromkeys(name + suffix for pair in pairs for name in pair for suffix in SUFFIXES)
    return ["gaps.csv", *series, *chart_files(_CHARTS)]


FILES = _file_names


def write_folder(job: Job, folder: Path) -> None:
    account = Account(job)
    for name, series in (job.ensembles() | job.equations()).items():
        for suffix in SUFFIXES:
            series.write(folder / (name + suffix))
    write_csv(folder / "gaps.csv", _GAP_COLUMNS, _gap_rows(job))
    write_summary(folder, account.summary())
    makers = (trajectories_chart, variables_chart, degree_chart, distribution_chart, r0_chart)
    charts = {chart.name: chart.save(folder) for make in makers if (chart := make(job))}
    write_page(
        folder,
        "compare.html",
        account=account,
        model=job.model,
        comparisons=job.study.comparisons,
        charts=charts,
        network=_network_facts(job),
        command=job.command,
        files=sorted(file.name for file in folder.iterdir()),
        false_alarm=FALSE_ALARM,
    )


def _gap_rows(job: Job) -> Iterator[tuple[Any, ...]]:
    for each in job.study.comparisons:
        gap = each.gap
        for column, name in enumerate(gap.names):
            values = (
                [""] * len(gap.times) if table is None else table[:, column].tolist()
                for table in (gap.mean, gap.expected, gap.error, gap.bound)
            )
            for row in zip(gap.times.tolist(), *values, strict=True):
                yield each.mixing, each.closure, name, *row


def _network_facts(job: Job) -> dict[str, str]:
    contacts = job.contacts
    degrees = contacts.distribution.degrees
    facts = {"Source": contacts.spec or "a graph from Python"}
    if isinstance(contacts, Network):
        facts |= {"Nodes": f"{contacts.nodes:,}", "Edges": f"{contacts.edges:,}"}
        if contacts.influence is not None:
            kinds = ["directed"] * contacts.directed + ["weighted"] * contacts.weighted
            facts["Ties"] = " and ".join(kinds)
            facts["Mean weight on a person"] = number(contacts.mean_influence, 5)
    return facts | {
        "Degrees": f"{degrees[0]:,} to {degrees[-1]:,}",
        "Mean degree ⟨k⟩": number(contacts.mean_degree, 5),
        "A friend's ⟨k²⟩/⟨k⟩": number(contacts.k2_over_k, 5),
    }
