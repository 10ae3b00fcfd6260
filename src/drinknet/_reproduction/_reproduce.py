"""From the flags to the reproduced papers."""

from dataclasses import replace

from drinknet import validation
from drinknet._errors import InputError, input_errors, unknown_name
from drinknet._folder import record_job, report_folder, report_in
from drinknet._paths import PathLike
from drinknet._progress import Progress, of_stage
from drinknet._settings import FLAGSHIP, Settings
from drinknet.model import load_model

from ._files import file_names, write_folder
from ._result import Reproduction, numbers_of

_RUNS = 20


@input_errors()
def reproduce(
    paper: str | None = None,
    *,
    runs: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    out: PathLike | None = None,
) -> Reproduction:
    """Recompute the numbers of one paper, or of all, and judge the ones that it prints.

    The figures are simulated and drawn only if `out` names a folder for the report.
    """
    return reproduce_with(paper, out, None, seed=seed, runs=runs, workers=workers)


def reproduce_with(
    paper: str | None, out: PathLike | None, progress: Progress | None, **flags: int | None
) -> Reproduction:
    names = _chosen(paper)
    # Settings checks the flags. No one model's defaults apply to a whole paper.
    settings = Settings(replace(load_model(FLAGSHIP), defaults={}), set=None, initial=None, **flags)
    seed, runs, workers = settings.seed, settings.runs(_RUNS), settings.workers
    folder = None if out is None else report_folder(out, "reproduce", settings, file_names(names))
    papers = [
        validation.reproduce_paper(
            name,
            seed=seed,
            runs=runs,
            workers=workers,
            exhibits=folder is not None,
            progress=of_stage(progress, name),
        )
        for name in names
    ]
    chosen = "" if paper is None else f" {names[0]}"
    result = Reproduction(
        summaries={each.name: each.summary for each in papers},
        errata={each.name: tuple(erratum.title for erratum in each.errata) for each in papers},
        numbers=tuple(number for each in papers for number in numbers_of(each)),
        seed=seed,
        command=f"drinknet reproduce{chosen} --runs {runs} --seed {seed}",
        report=report_in(folder) if folder else None,
    )
    if folder:
        record_job(folder, "reproduce", None, None, paper=paper, runs=runs, seed=seed)
        with folder.writing() as stage:
            write_folder(papers, result, stage, progress)
    return result


def default_folder(paper: str | None) -> str:
    return "drinknet-reproduce" + ("" if paper is None else f"-{_chosen(paper)[0]}")


def _chosen(paper: object) -> list[str]:
    known = validation.paper_names()
    if paper is None:
        return list(dict.fromkeys(known.values()))
    if not isinstance(paper, str) or paper not in known:
        raise InputError(unknown_name("paper", str(paper), known))
    return [known[paper]]
