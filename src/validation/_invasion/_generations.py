"""A model that keeps its generations apart, so that any kernel can count offspring.

Each carrier state gets a copy for each generation, and a generation recruits into the next.
Nothing else can tell the copies apart. The last generation recruits nobody, which ends the run.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from compartments import Expression, Model, Transition, is_recruitment


def copy_of(state: str, generation: int) -> str:
    return f"{state}_of_generation_{generation}"


def by_generation(model: Model, inside: tuple[str, ...], last: int) -> Model:
    """Its carriers start empty. A control problem names the states uncopied, so it is left out."""
    generations = range(last + 1)

    def copies(state: str) -> list[str]:
        return [copy_of(state, g) for g in generations] if state in inside else [state]

    whole = {state: Expression.parse(" + ".join(copies(state))) for state in inside}

    def merged(by: Mapping[str, Expression]) -> dict[str, Expression]:
        return {copy: by[state].substituted(whole) for state in by for copy in copies(state)}

    def recruitment(old: Transition, g: int) -> Transition:
        target = copy_of(str(old.target), g + 1)
        if old.by:
            by = {copy_of(c, g): old.by[c].substituted(whole) for c in old.by if c in inside}
            return replace(old, target=target, rate=old.rate.substituted(whole), by=by)
        own = {state: Expression.parse(copy_of(state, g)) for state in inside}
        return replace(old, target=target, rate=old.rate.substituted(own))

    def transitions() -> Iterator[Transition]:
        for old in model.transitions:
            new = replace(old, rate=old.rate.substituted(whole), by=merged(old.by))
            if is_recruitment(old, inside):
                yield from (recruitment(old, g) for g in range(last))
            elif old.source in inside:
                for g in generations:
                    target = copy_of(old.target, g) if old.target in inside else old.target
                    yield replace(new, source=copy_of(old.source, g), target=target)
            else:
                yield new

    states = tuple(copy for state in model.states for copy in copies(state))
    return replace(
        model,
        states=states,
        drinking=tuple(copy for state in model.drinking for copy in copies(state)),
        transitions=tuple(transitions()),
        fields=tuple(
            replace(f, inflow=f.inflow.substituted(whole), decay=f.decay.substituted(whole))
            for f in model.fields
        ),
        initial={name: model.initial.get(name, 0.0) for name in states + model.field_names},
        control=None,
    )
