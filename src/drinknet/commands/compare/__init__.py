"""`compare`: ensembles against closures, the verdict in words, and the report."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from drinknet import validation
from drinknet._text import number
from drinknet.experiments.call import Call, report_in
from drinknet.experiments.execute import simulator
from drinknet.experiments.output import OutputFolder
from drinknet.experiments.writers import SUFFIXES, write_csv
from drinknet.networks import Network
from drinknet.report.chart import COLOURS, chart_files
from drinknet.report.document import Card, Document, Marked, Section
from drinknet.report.page import writing_report
from drinknet.report.result import Answer
from drinknet.validation._contacts import mixings_for
from drinknet.validation._noise import FALSE_ALARM
from drinknet.validation._study import LIMITS, choose_pairs
from .account import Account, FinishedComparison
from .contact_charts import degree_chart, distribution_chart, r0_chart
from .course_charts import trajectories_chart, variables_chart
from .findings import Findings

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


def compare(call: Call) -> Answer:
    settings, progress = call.settings, call.progress
    times, runs = settings.times, settings.runs
    # Only flags narrow it: a model's default mixing and closure are for `run` and `ode`.
    if "mixing" in settings.given:
        mixings = [settings.mixing]
    else:
        mixings = [*LIMITS, *([] if settings.is_formula else ["static"])]
    closure = settings.closure if "closure" in settings.given else None
    contacts, size = settings.shared_population(mixings, runs)
    if "mixing" not in settings.given:
        mixings = [each for each in mixings if each in mixings_for(contacts)]
    pairs = choose_pairs(mixings, closure)
    series = dict.fromkeys(name + suffix for pair in pairs for name in pair for suffix in SUFFIXES)
    folder = call.folder(["gaps.csv", *series, *chart_files(_CHARTS)])
    parts = call.parts(folder)
    with simulator(settings.value("scheduler"), parts) as simulate:
        study = validation.study(
            settings.model,
            times,
            pairs=pairs,
            contacts=contacts,
            size=size,
            runs=runs,
            seed=settings.seed,
            workers=settings.workers,
            progress=progress,
            simulator=simulate,
        )
    flags: dict[str, Any] = {"mixing": settings.given.get("mixing"), "closure": closure}
    flags |= {"size": size, "until": settings.until, "step": settings.step}
    flags |= {"runs": runs, "seed": settings.seed}
    command = call.record(folder, contacts, **flags)
    account = Account(FinishedComparison(settings, contacts, size, runs, study, command))
    findings = _findings(account, report_in(folder))
    if folder:
        call.begin("writing the report")
        _write(folder, account, findings)
    said = replace(findings._for_the_terminal(), title=f"{findings.model}: {account.setting}")
    return Answer(partial(_with_datasets, findings, account.job), findings._summary(), said)


def _findings(account: Account, report: Path | None) -> Findings:
    job, study = account.job, account.study
    return Findings(
        model=job.model.name,
        verdict=account.verdict,
        r0=dict(study.r0),
        comparisons=account.comparisons,
        best_closure=study.best_closure,
        left_out=dict(study.left_out),
        outcomes={name: fate.outcome for name, fate in study.fates.items()},
        levels={name: fate.level for name, fate in study.fates.items()},
        network=job.contacts.spec,
        size=job.size,
        runs=job.runs,
        seed=job.settings.seed,
        command=job.command,
        report=report,
        ensembles={},
        equations={},
    )


def _with_datasets(findings: Findings, job: FinishedComparison) -> Findings:
    return replace(
        findings,
        ensembles={name: series.to_dataset() for name, series in job.ensembles().items()},
        equations={name: series.to_dataset() for name, series in job.equations().items()},
    )


def _write(place: OutputFolder, account: Account, findings: Findings) -> None:
    job = account.job
    of_contacts = filter(None, (degree_chart(job), distribution_chart(job), r0_chart(job)))
    network = Section(rows=[["The network", ""], *_network_facts(job).items()])
    sections = [
        Section(sentences=[account.setting]),
        _verdicts(findings),
        Section("who", "Who drinks, and why the network matters", charts=[*of_contacts]),
        network,
        Section("variables", "Every variable"),
    ]
    cards = [Card(s.label, s.fate, s.detail, COLOURS[s.mixing]) for s in account.stories]
    page = Document(
        f"{findings.model}: simulation against equations",
        sections,
        account.notes,
        headline=account.headline,
        cards=cards,
        command=job.command,
    ).with_charts(filter(None, (trajectories_chart(job), variables_chart(job))))
    with writing_report(place, findings._summary(), page, job.model) as folder:
        for name, series in (job.ensembles() | job.equations()).items():
            for suffix in SUFFIXES:
                series.write(folder / (name + suffix))
        write_csv(folder / "gaps.csv", _GAP_COLUMNS, _gap_rows(job))


def _verdicts(findings: Findings) -> Section:
    rows = [["Simulation", "Closure", "Verdict", "Decided by", "Evidence"]]
    for each in findings.comparisons:
        best = " (best)" * ((each.mixing, each.closure) == ("static", findings.best_closure))
        verdict = Marked(each.verdict, tone={True: "yes", False: "no", None: "plain"}[each.agrees])
        found = each.decided_by
        place = f"{found.variable}, t = {number(found.time, 6)}" if found else "-"
        rows.append([each.mixing, each.closure + best, verdict, place, each.evidence])
    footnote = (
        "A gap is the ensemble's mean minus the equations, in the model's own units. The noise "
        "bound covers every time and every variable at once: correct equations cross it in at "
        f"most about {number(100 * FALSE_ALARM)}% of ensembles. A gap is put down to finite size "
        "only if it disappears when the simulation is repeated with more people."
    )
    return Section("verdicts", "Do the equations hold?", rows=rows, footnotes=[footnote])


def _gap_rows(job: FinishedComparison) -> Iterator[tuple[Any, ...]]:
    for each in job.study.comparisons:
        gap = each.gap
        for column, name in enumerate(gap.names):
            values = (
                [""] * len(gap.times) if table is None else table[:, column].tolist()
                for table in (gap.mean, gap.expected, gap.error, gap.bound)
            )
            for row in zip(gap.times.tolist(), *values, strict=True):
                yield each.mixing, each.closure, name, *row


def _network_facts(job: FinishedComparison) -> dict[str, str]:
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
