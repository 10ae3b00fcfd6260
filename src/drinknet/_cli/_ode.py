"""drinknet ode"""

from . import _flags as flag
from ._out import chosen_out
from ._terminal import say, say_json


def ode(
    model: flag.Model,
    set: flag.Set = None,
    initial: flag.Initial = None,
    network: flag.Network = None,
    directed: flag.Directed = None,
    weighted: flag.Weighted = None,
    format: flag.Format = None,
    columns: flag.Columns = None,
    header: flag.Header = None,
    sheet: flag.Sheet = None,
    missing: flag.Missing = None,
    positive: flag.Positive = None,
    closure: flag.Closure = None,
    size: flag.Size = None,
    until: flag.Until = None,
    step: flag.Step = None,
    out: flag.OutFile = None,
    json: flag.Json = None,
) -> None:
    """Solve the mean-field equations, in model units."""
    settings = flag.settings_from(locals())
    from drinknet._ode import solve

    from ._summary import contacts, course, facts

    out = chosen_out(settings, "ode")
    series = solve(settings, out)
    if settings.value("json"):
        say_json({**facts(series, "closure", "network", "until", "step"), "out": out})
        return
    where = contacts(series, only_mean=settings.closure == "homogeneous")
    say(f"{series.model.name}: the {settings.closure} closure{where}", "", *course(series))
    if out:
        say("", f"Wrote {out}")
