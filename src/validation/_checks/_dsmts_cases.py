"""The cases of the Discrete Stochastic Model Test Suite, as model files.

A transition moves one person, so a case that does more in one step counts its steps in a state,
and its species are worked out from the counts. Each has exactly the law of the suite's model,
except that a reset at a fixed time switches the rates over in 10^-9 of a time unit.
"""

from collections.abc import Mapping
from dataclasses import dataclass


@dataclass(frozen=True)
class Case:
    """`species` gives each reported species as an expression of the head counts and `t`."""

    title: str
    text: str
    species: Mapping[str, str]


def _case(title: str, start: Mapping[str, int], *transitions: str, **species: str) -> Case:
    text = "\n".join(
        [
            f"states = {list(start)}",
            f"transitions = [{', '.join(transitions)}]",
            "[initial]",
            *(f"{state} = {heads}" for state, heads in start.items()),
        ]
    )
    return Case(title, text, {state: state for state in start} | species)


def _in(state: str, total_rate: object) -> str:
    return f'{{ to = "{state}", rate = "{total_rate}" }}'


def _out(state: str, rate_each: object, to: str = "") -> str:
    target = f'to = "{to}", ' if to else ""
    return f'{{ from = "{state}", {target}rate = "{rate_each}" }}'


def _birth_death(births: str = "0.1 * X", death: str = "0.11", x: int = 100, **more: str) -> Case:
    return _case("birth–death", {"X": x}, _in("X", births), _out("X", death), **more)


def _immigration(rate: float, **more: str) -> Case:
    return _case("immigration–death", {"X": 0}, _in("X", rate), _out("X", 0.1), **more)


def _into_sink(title: str, x: int, arrivals: str, death: float, **more: str) -> Case:
    start = {"X": x, "Sink": 0}
    return _case(title, start, _in("X", arrivals), _out("X", death, to="Sink"), **more)


def _pairing(free: str, rate: float = 0.001) -> str:
    return f"{rate} * ({free}) * ({free} - 1) / 2"


def _dimers(monomers: int = 100, pairing: float = 0.001, parting: float = 0.01) -> Case:
    free = f"{monomers} - 2 * P2"
    moves = _in("P2", _pairing(free, pairing)), _out("P2", parting)
    return _case("dimerisation", {"P2": 0}, *moves, P=free)


def _from(time: float) -> str:
    """0 before this time, and 1 from it on."""
    return f"min(1, max(0, 2 + (t - {time}) * 1e9))"


def _immigration_reset(time: float, heads: int) -> Case:
    """A second cohort lies still until the reset, and is the one reported from then on."""
    on = _from(time)
    return _case(
        "immigration–death, reset at a time",
        {"Old": 0, "New": heads},
        *(_in("Old", 1), _out("Old", 0.1), _in("New", on), _out("New", f"0.1 * {on}")),
        X=f"Old + (New - Old) * {on}",
    )


def _dimers_reset_at_a_time() -> Case:
    on = _from(25)
    dimers = f"(Old + (New - Old) * {on})"
    return _case(
        "dimerisation, reset at a time",
        {"Old": 0, "New": 0},
        *(_in("Old", _pairing("100 - 2 * Old")), _out("Old", 0.01)),
        *(_in("New", f"{on} * {_pairing('100 - 2 * New')}"), _out("New", 0.01)),
        P2=dimers,
        P=f"100 - 2 * {dimers}",
    )


def _dimers_reset_at_a_count() -> Case:
    """The 31st dimer resets them all, so they are a running count modulo 31.

    A cycle takes about 20 of the 50 time units, and eight resets are provided for.
    """
    resets = " + ".join(f"min(1, max(0, Made - {31 * cycle - 1}))" for cycle in range(1, 9))
    dimers = f"max(0, Made - 31 * ({resets}))"
    free = f"100 - 2 * {dimers}"
    moves = _in("Made", _pairing(free)), _out("Made", f"0.01 * {dimers} / Made")
    return _case("dimerisation, reset at a count", {"Made": 0}, *moves, P2=dimers, P=free)


def _batches(size: int, death: float) -> Case:
    present = f"({size} * Batches - Gone)"
    moves = _in("Batches", 1), _in("Gone", f"{death} * {present}")
    return _case("batch immigration–death", {"Batches": 0, "Gone": 0}, *moves, X=present)


# Cases that differ only in how SBML spells them, as with local parameters, are one model here.
CASES: Mapping[int, Case] = {
    **dict.fromkeys((1, 2, 8, 9, 10, 17), _birth_death()),
    3: _birth_death("X", "1.1"),
    4: _birth_death(x=10),
    5: _birth_death(x=10_000),
    6: _birth_death(Sink="0"),
    7: _into_sink("birth–death", 100, "0.1 * X", 0.11),
    11: _birth_death("0.1 * (X / 2)", "0.11 / 2"),
    12: _birth_death("0.1 * X * 0.5 * 2"),
    13: _birth_death("0.2 * X * 0.5"),
    14: _birth_death("0.1 * X / 2 / 0.5"),
    15: _birth_death("0.1 * (X / 2) / 0.5"),
    16: _birth_death("0.1 * X / (2 / 2)"),
    18: _birth_death("0.5 * 0.1 * X", "0.5 * 0.11"),
    19: _birth_death(y="2 * X"),
    **dict.fromkeys((20, 27), _immigration(1)),
    21: _immigration(10),
    22: _immigration(5),
    23: _immigration(1000),
    **dict.fromkeys((24, 26), _immigration(10, Source="0", Sink="0")),
    25: _into_sink("immigration–death", 0, "10", 0.1, Source="0"),
    28: _immigration_reset(25, 50),
    29: _immigration_reset(22.5, 20),
    **dict.fromkeys((30, 34, 35, 36), _dimers()),
    31: _dimers(1000, 0.0002, 0.004),
    32: _dimers_reset_at_a_time(),
    33: _dimers_reset_at_a_count(),
    37: _batches(5, 0.2),
    38: _batches(10, 0.4),
    39: _batches(100, 4),
}
