"""What changes by itself: people's transitions and the shared fields, and their form in a file."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal, TypeVar, assert_never, cast, get_args

from drinknet._abilities import Feature
from drinknet._errors import ModelError, within
from ._expression import Expression
from ._toml import as_choice, as_entries, as_expression, as_names, as_table, freeze, read_key

TransitionKind = Literal["birth", "spontaneous", "contact"]
Incidence = Literal["per-link", "frequency", "density"]
Formula = Expression | str | float

_TRANSITION_KEYS = ("from", "to", "rate", "by", "incidence", "delay")
_FIELD_KEYS = ("inflow", "decay", "delay")
_ONE = Expression.parse("1")
_NO_CONTACT = "'incidence' belongs to contacts; add 'by' or drop it"


@dataclass(frozen=True, init=False, repr=False)
class Transition:
    """One way to change state, as in `Transition("S", "I", rate="beta", by="I")`.

    `source` and `target` are a file's `from` and `to`. No `source` makes it a birth, and no
    `target` a death. `rate` is per person in `source`, or the total for a birth. `by` makes it a
    contact: it holds the weight of each state whose members bring the change about. A model gives
    its own `incidence` to a contact that states none, and has a transition for each of several
    sources.
    """

    source: str | None
    target: str | None
    rate: Expression
    by: Mapping[str, Expression]
    incidence: Incidence
    delay: Expression | None
    _inherits_incidence: bool = field(init=False, compare=False)

    def __init__(
        self,
        source: str | Sequence[str] | None = None,
        target: str | None = None,
        rate: Formula | None = None,
        by: str | Sequence[str] | Mapping[str, Formula] | None = None,
        incidence: Incidence | None = None,
        delay: Formula | None = None,
    ) -> None:
        if rate is None:
            raise ModelError("it has no 'rate'")
        met = (dict(by) or None) if isinstance(by, Mapping) else by
        # With an Expression for its rate it is a copy, which may carry its model's incidence.
        if incidence and met is None and not isinstance(rate, Expression):
            raise ModelError(_NO_CONTACT)
        given = {"rate": rate, "by": met, "incidence": incidence, "delay": delay}
        entry = {
            k: list(v) if isinstance(v, tuple) else v for k, v in given.items() if v is not None
        }
        stated = read_key(entry, "incidence", as_incidence, "per-link")
        vars(self).update(
            source=source,
            target=target,
            rate=read_key(entry, "rate", as_expression, None),
            by=read_key(entry, "by", _weights, {}),
            incidence="per-link" if met is None else stated,
            delay=read_key(entry, "delay", as_expression, None),
            _inherits_incidence=incidence is None,
        )
        freeze(self, "source", "by")

    @property
    def kind(self) -> TransitionKind:
        """What its rate is the rate of. A death is spontaneous or a contact, with no `target`."""
        if self.source is None:
            return "birth"
        return "contact" if self.by else "spontaneous"

    @property
    def feature(self) -> Feature:
        """What a kernel or a closure must be able to do for it."""
        match self.kind:
            case "birth":
                return "births or deaths"
            case "spontaneous":
                return "spontaneous transitions"
            case "contact":
                return _contact_feature(self.incidence)
            case unknown:
                assert_never(unknown)

    def __str__(self) -> str:
        return f"{self.source or '(birth)'} -> {self.target or '(death)'}"

    def __repr__(self) -> str:
        def shown(value: object) -> object:
            if isinstance(value, dict):
                return {state: shown(weight) for state, weight in value.items()}
            return value.text if isinstance(value, Expression) else value

        rest = list(transition_table(self).items())[2:]
        keywords = "".join(f", {key}={shown(each)!r}" for key, each in rest if each is not None)
        return f"Transition({self.source!r}, {self.target!r}{keywords})"


@dataclass(frozen=True)
class Field:
    """A quantity shared by everyone: field' = inflow(t - delay) - decay * field."""

    name: str
    inflow: Expression
    decay: Expression
    delay: Expression | None = None


Part = TypeVar("Part", Transition, Field)


def with_links(part: Part, links: Mapping[str, Expression]) -> Part:
    """With each link's formula in place of its name, so that nothing else need know of links."""
    if not links:
        return part
    changes: dict[str, Any] = {
        key: each.substituted(links)
        for key, each in vars(part).items()
        if isinstance(each, Expression)
    }
    if isinstance(part, Transition):
        changes["by"] = {state: weight.substituted(links) for state, weight in part.by.items()}
    return replace(part, **changes)


def transition_table(transition: Transition, usual: Incidence | None = None) -> dict[str, Any]:
    """None stands for a key that is left out, as the incidence is if it is the `usual` one."""
    by: object = transition.by or None
    if transition.by and set(transition.by.values()) == {_ONE}:
        by = list(transition.by) if len(transition.by) > 1 else next(iter(transition.by))
    inherited = transition._inherits_incidence and usual is None
    stated = transition.by and not inherited and transition.incidence != usual
    return {
        "from": transition.source,
        "to": transition.target,
        "rate": transition.rate,
        "by": by,
        "incidence": transition.incidence if stated else None,
        "delay": transition.delay,
    }


def field_table(shared: Field) -> dict[str, Any]:
    return {key: getattr(shared, key) for key in _FIELD_KEYS}


def as_incidence(value: object) -> Incidence:
    return cast(Incidence, as_choice(value, "incidence", get_args(Incidence)))


def as_states(value: object, states: Collection[str]) -> tuple[str, ...]:
    return tuple(as_choice(name, "state", states) for name in as_names(value))


def read_fields(value: object) -> tuple[Field, ...]:
    tables = as_entries(
        value, lambda table: as_entries(as_table(table, _FIELD_KEYS), as_expression)
    )
    zero = Expression.parse("0")
    return tuple(
        Field(name, table.get("inflow", zero), table.get("decay", zero), table.get("delay"))
        for name, table in tables.items()
    )


def read_transitions(
    value: object, states: Collection[str], incidence: Incidence
) -> Iterator[Transition]:
    if not isinstance(value, list):
        raise ModelError('transitions: expected a list such as [{ from = "I", to = "S", ... }]')
    for number, entry in enumerate(value, 1):
        with within(f"transition {number}"):
            yield from _transition(as_table(entry, _TRANSITION_KEYS), states, incidence)


def _transition(
    entry: dict[str, Any], states: Collection[str], incidence: Incidence
) -> Iterator[Transition]:
    """One transition for each state that the entry leaves from."""
    if "rate" not in entry:
        raise ModelError("it has no 'rate'")
    if "from" not in entry and "to" not in entry:
        raise ModelError("it needs 'from', 'to' or both")
    if "by" in entry and "from" not in entry:
        raise ModelError("a birth cannot be a contact; drop 'by' and name the states in its rate")
    if "incidence" in entry and "by" not in entry:
        raise ModelError(_NO_CONTACT)
    sources: tuple[str | None, ...] = read_key(
        entry, "from", lambda v: as_states(v, states), (None,)
    )
    target = read_key(entry, "to", lambda v: as_choice(v, "state", states), None)
    if not sources:
        raise ModelError("'from' is an empty list; name a state, or drop 'from' for a birth")
    if sources == (target,):
        raise ModelError(f"it leads from {target} to {target}, which changes nothing")
    rate = read_key(entry, "rate", as_expression, _ONE)
    by = read_key(entry, "by", lambda v: _weights(v, states), {})
    incidence = read_key(entry, "incidence", as_incidence, incidence)
    delay = read_key(entry, "delay", as_expression, None)
    for source in sources:
        if source != target:
            yield Transition(source, target, rate, by, incidence, delay)


def _contact_feature(incidence: Incidence) -> Feature:
    match incidence:
        case "per-link":
            return "per-link contacts"
        case "frequency":
            return "frequency-dependent contacts"
        case "density":
            return "density-dependent contacts"
        case unknown:
            assert_never(unknown)


def _weights(value: object, states: Collection[str] | None = None) -> dict[str, Expression]:
    names = list(value) if isinstance(value, dict) else value
    weights = dict.fromkeys(as_names(names) if states is None else as_states(names, states), _ONE)
    if not weights:
        raise ModelError("it names no state; name one, or drop 'by'")
    return as_entries(value, as_expression) if isinstance(value, dict) else weights
