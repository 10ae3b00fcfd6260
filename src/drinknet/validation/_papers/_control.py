"""The numbers, figures and tables of a model with controls."""

from collections.abc import Mapping, Sequence

from drinknet.meanfield._control import points_of, standings
from drinknet.model import NO_CONTROL

from ._ensembles import Order, labelled, method_note, spread_of
from ._results import Exhibit, Panel, Plot, Table, Trace
from ._workings import Workings


def strategy(
    order: Order, *, case: str, steering: str, variables: Sequence[str], size: int
) -> Exhibit:
    """Each variable with and without the strategy `steering`, and then its controls."""
    workings = order.ledger.workings(case)
    model, optima = workings.model, workings.optima
    traces: dict[str, list[Trace]] = {name: [] for name in variables}
    for label, optimum in (("with control", optima[steering]), ("without", optima[NO_CONTROL])):
        steered = Workings(workings.case, optimum.applied_to(model))
        ensemble = order.simulator.over_time(steered, workings.until, size)
        for name in variables:
            values = optimum.values[:, model.variables.index(name)]
            traces[name] += [
                Trace(label, optimum.times, values, spread_of(steered, ensemble, name))
            ]
    times = optima[steering].times
    for name, schedule in optima[steering].schedules.items():
        traces[name] = [Trace("with control", times, schedule.at(times))]
    panels = [Panel(labelled(model, name), "time", each) for name, each in traces.items()]
    return Plot(panels=panels, **order.words(method_note(workings, ensemble)))


def ratios(order: Order, *, case: str, against: Mapping[str, str]) -> Exhibit:
    """A row for each strategy, with its ICER against another, beside the printed values."""
    standing = standings(points_of(order.ledger.workings(case).optima))
    rows = []
    for name, other in against.items():
        row: list[str | float] = [name, other]
        for quantity in (f"cost({name})", f"averted({name})", f"icer({name},{other})"):
            number = order.ledger.number(case, quantity)
            row += [str(number.printed or ""), number.value]
        rows.append([*row, standing[name].status])
    columns = [h for word in ("cost", "averted", "ICER") for h in (f"printed {word}", word)]
    return Table(header=["strategy", "against", *columns, "status"], rows=rows, **order.words())
