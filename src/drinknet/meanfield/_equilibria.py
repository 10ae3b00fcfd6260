"""Steady states described for the user: totals, characteristic roots, and what a delay does.

z = iω is a root exactly when the loop gain through the delay has an eigenvalue g with
g·exp(-iωτ) = 1. So |g| = 1 fixes ω whatever τ is, and the phase of g then gives τ.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import pairwise

import numpy as np

from drinknet._arrays import Complexes, Floats, Numbers
from drinknet._errors import EquationError
from ._classes import ClassEquations
from ._flow import Flow
from ._results import Crossing, Equilibrium, Stability
from ._steady import DrinkFree, with_drinking, without_drinking
from ._timing import check_autonomous, delay_value

_FEWEST_NODES, _MOST_NODES, _LARGEST_MATRIX = 14, 300, 1200
_LISTED = 10


class Unresolved(EquationError):
    """The roots that decide stability may oscillate too fast to be found."""


@dataclass(frozen=True, eq=False)
class Linearisation:
    """x'(t) = the sum of matrices[i] x(t - delays[i]). The first delay is 0.

    `spare_zeros` roots at 0 belong to conserved sums that could not be taken out beforehand.
    """

    matrices: Floats
    delays: Floats
    spare_zeros: int = 0

    @classmethod
    def at(cls, flow: Flow, point: Floats) -> "Linearisation":
        model = flow.equations.model
        if len(flow.equations.parts) == 1 or flow.keeps_growing:
            raw, delays = [flow.jacobian(point)], [0.0]
        else:
            raw = flow.raw_jacobians(point)
            delays = [delay_value(model, delay) for delay in flow.equations.parts]
        matrices = np.array([flow.in_units(matrix) for matrix in raw])
        if not np.isfinite(matrices).all():
            raise EquationError(
                "a rate has no finite derivative at an equilibrium, so eigenvalues cannot tell "
                "its stability"
            )
        if np.abs(flow.laws @ matrices).max(initial=0) > 1e-9 * np.abs(matrices).max():
            return cls(matrices, np.array(delays), len(flow.laws))
        return cls(flow.moves @ matrices @ flow.moves.T, np.array(delays))

    @cached_property
    def size(self) -> float:
        """No root in the right half-plane is larger."""
        return float(np.abs(self.matrices).sum(axis=(0, 2)).max(initial=0))

    @property
    def noise(self) -> float:
        """A real part smaller than this cannot be told from 0."""
        return 1e-12 * self.size

    @cached_property
    def lagged_rows(self) -> Floats:
        """Orthonormal rows that span all that is read from the past."""
        if len(self.delays) == 1 or not self.size:
            return self.matrices[0, :0]
        _, sizes, rows = np.linalg.svd(np.vstack(list(self.matrices[1:])), full_matrices=False)
        return np.asarray(rows[sizes > 1e-14 * self.size], dtype=float)

    def roots(self, wanted: int) -> Complexes:
        """By falling real part. With delays: the unstable ones, and about `wanted` more."""
        if self.delays.any() and len(self.lagged_rows):
            roots = self._delayed_roots(wanted + self.spare_zeros)
        else:
            roots = np.linalg.eigvals(self.matrices.sum(axis=0)).astype(complex)
        return without_zeros(roots, self.spare_zeros)

    def loop_gains(self, frequencies: Floats, through: int) -> Numbers:
        """How a wave returns to itself through one delayed matrix, at each frequency."""
        z = 1j * frequencies[:, None]
        factors = np.exp(-z * self.delays)
        factors[:, through] = 0
        rest = z[..., None] * np.eye(self.matrices.shape[1]) - np.tensordot(
            factors, self.matrices, 1
        )
        gains: Numbers = self.lagged_rows @ np.linalg.solve(
            rest, (self.matrices[through] @ self.lagged_rows.T)[None]
        )
        return gains

    def _delayed_roots(self, wanted: int) -> Complexes:
        longest = self.delays.max()
        needed = _FEWEST_NODES + math.ceil(self._highest_frequency() * longest)
        affordable = max(_FEWEST_NODES, min(_MOST_NODES, _LARGEST_MATRIX // len(self.lagged_rows)))
        nodes = min(needed, affordable)
        guesses = np.linalg.eigvals(self._generator(nodes)).astype(complex)
        guesses = guesses[(guesses.imag >= 0) & (np.abs(guesses) * longest < 2 * nodes)]
        roots: list[complex] = []
        for guess in guesses[np.argsort(-guesses.real)]:
            if sum(root.real < 0 for root in roots) >= wanted:
                break
            if (root := self._polish(guess)) is not None:
                roots += [root, root.conjugate()] if guess.imag else [complex(root.real)]
        if needed > affordable and not any(root.real > self.noise for root in roots):
            raise Unresolved(
                f"a delay of {longest:g} spans too many of the model's oscillations for its "
                "characteristic roots to be resolved; shorten it"
            )
        return np.array(roots, dtype=complex)

    def _highest_frequency(self) -> float:
        """Above this, feedback through the delays is too weak to bring a root near the axis."""
        frequencies = np.geomspace(0.5 / self.delays.max(), 4 * self.size, 30)
        gains = sum(np.abs(self.loop_gains(frequencies, i)) for i in range(1, len(self.delays)))
        strong = np.abs(np.linalg.eigvals(gains)).max(axis=1) > 0.5
        own = np.linalg.eigvals(self.matrices[0])
        ringing = own.imag[own.real * self.delays.max() > -1].max(initial=0)
        return float(max(frequencies[strong].max(initial=0), ringing))

    def _generator(self, nodes: int) -> Floats:
        """The equation as an ODE for the present and for the past at Chebyshev points."""
        rows = self.lagged_rows
        past = (np.cos(np.pi * np.arange(nodes + 1) / nodes) - 1) * self.delays.max() / 2
        weights = (-1.0) ** np.arange(nodes + 1)
        weights[[0, -1]] /= 2
        slopes = weights / weights[:, None] / (past[:, None] - past + np.eye(nodes + 1))
        slopes -= np.diag(slopes.sum(axis=1))
        feedback = np.zeros((rows.shape[1], (nodes + 1) * len(rows)))
        for matrix, delay in zip(self.matrices[1:], self.delays[1:], strict=True):
            gaps = -delay - past
            reading = weights / gaps if gaps.all() else 1.0 * (gaps == 0)
            feedback += np.kron(reading / reading.sum(), matrix @ rows.T)
        return np.block(
            [
                [self.matrices[0] + feedback[:, : len(rows)] @ rows, feedback[:, len(rows) :]],
                [np.kron(slopes[1:, :1], rows), np.kron(slopes[1:, 1:], np.eye(len(rows)))],
            ]
        )

    def _polish(self, guess: complex) -> complex | None:
        """Newton's method on the exact determinant; None for an artefact of the discretisation."""
        root, identity = guess, np.eye(self.matrices.shape[1])
        for _ in range(12):
            factors = np.exp(-root * self.delays)
            matrix = root * identity - np.tensordot(factors, self.matrices, 1)
            slope = identity + np.tensordot(factors * self.delays, self.matrices, 1)
            try:
                step = 1 / np.trace(np.linalg.solve(matrix, slope))
            except np.linalg.LinAlgError:
                break
            root -= step
            if not abs(root - guess) * self.delays.max() < 1e-2:
                return None
            if abs(step) < 1e-11 * abs(root) + self.noise:
                break
        return complex(root)


def without_zeros(roots: Complexes, count: int) -> Complexes:
    """All but the `count` roots nearest to 0, by falling real and then imaginary part."""
    kept = roots[np.argsort(np.abs(roots))[count:]]
    return kept[np.lexsort((-kept.imag, -kept.real))]


def crossings(linear: Linearisation, through: int, name: str) -> list[Crossing]:
    """The first crossings as the delay of `matrices[through]` grows from 0, the others fixed."""
    if not len(linear.lagged_rows):
        return []
    found = sorted(
        ((phase + 2 * np.pi * turn) / frequency, frequency, rightwards)
        for frequency, phase, rightwards in _unit_gains(linear, through)
        for turn in range(_LISTED)
    )
    start = replace(
        linear, delays=np.where(np.arange(len(linear.delays)) == through, 0, linear.delays)
    )
    unstable = int((start.roots(2).real > linear.noise).sum())
    listed = []
    for delay, frequency, rightwards in found[:_LISTED]:
        before, unstable = unstable, unstable + (2 if rightwards else -2)
        listed.append(
            Crossing(
                name,
                delay,
                frequency,
                "destabilising" if rightwards else "stabilising",
                switches=0 in (before, unstable),
            )
        )
    return listed


def _unit_gains(linear: Linearisation, through: int) -> Iterator[tuple[float, float, bool]]:
    """Each ω with |g| = 1, the phase of g, and whether the roots there move to the right."""
    from scipy.optimize import brentq

    def gains(frequencies: Floats) -> Complexes:
        values = np.linalg.eigvals(linear.loop_gains(frequencies, through))
        return np.take_along_axis(values, np.argsort(-np.abs(values)), axis=1).astype(complex)

    def excess(rank: int, frequency: float) -> float:
        return float(abs(gains(np.array([frequency]))[0, rank]) - 1)

    grid = _frequencies(linear)
    for rank, column in enumerate(np.abs(gains(grid)).T - 1):
        samples = _with_near_misses(partial(excess, rank), grid, column)
        # A gain that only tends to 1 as ω → 0 must not cross it by rounding.
        clear = [(frequency, value) for frequency, value in samples if abs(value) > 1e-9]
        for (low, before), (high, after) in pairwise(clear):
            if before * after < 0:
                frequency = brentq(partial(excess, rank), low, high, xtol=1e-14 * low)
                phase = np.angle(gains(np.array([frequency]))[0, rank]) % (2 * np.pi)
                yield float(frequency), float(phase), bool(after < 0)


def _frequencies(linear: Linearisation) -> Floats:
    """A logarithmic grid, finer around each resonance with and without the delayed terms."""
    own = np.linalg.eigvals([linear.matrices[0], linear.matrices.sum(axis=0)]).ravel()
    slowest = np.abs(own)[np.abs(own) > linear.noise].min(initial=linear.size)
    ringing = own[own.imag > np.abs(own.real)]
    widths = np.maximum(np.abs(ringing.real), 1e-6 * ringing.imag)
    near = (ringing.imag + np.linspace(-0.99, 0.99, 8)[:, None] * widths).ravel()
    return np.unique(np.append(np.geomspace(1e-3 * slowest, 1.1 * linear.size, 400), near))


def _with_near_misses(
    function: Callable[[float], float], grid: Floats, values: Floats
) -> list[tuple[float, float]]:
    """The samples, and each turning point that might reach 0 between them."""
    from scipy.optimize import minimize_scalar

    samples = list(zip(grid, values, strict=True))
    sizes = np.abs(values)
    sides = np.array([sizes[:-2], sizes[2:]])
    turning = (sizes[1:-1] < sides.min(axis=0)) & (sizes[1:-1] < 0.8 * sides.max(axis=0))
    for place in np.flatnonzero(turning) + 1:
        sign = np.sign(values[place])
        best = minimize_scalar(
            lambda frequency, sign=sign: sign * function(frequency),
            bounds=(grid[place - 1], grid[place + 1]),
            options={"xatol": 1e-8 * grid[place]},
        )
        samples.append((best.x, sign * best.fun))
    return sorted(samples)


def find_equilibria(
    full: ClassEquations, flow: Flow, free: DrinkFree | None
) -> tuple[Equilibrium, ...]:
    """Drink-free first, then by rising drinking. One member stands for each family."""
    check_steady_states_exist(flow)
    found = []
    if free:
        family = free.neutral_directions(flow) > 0
        found += _describe_all(full, flow, without_drinking(free), family=family)
    others = _describe_all(full, flow, with_drinking(flow, free, thorough=True), family=False)
    return (
        *found,
        *sorted(others, key=lambda each: sum(each.state[s] for s in full.model.drinking)),
    )


def check_steady_states_exist(flow: Flow) -> None:
    model = flow.equations.model
    check_autonomous(model)
    if flow.keeps_growing and any(delay_value(model, each) for each in flow.equations.parts):
        raise EquationError(
            "the population keeps growing or shrinking, and steady shares are not computed for a "
            "model that also has a delay; set the delay to 0"
        )


def reported(flow: Flow, point: Floats) -> Floats:
    """Population totals; shares if the population keeps growing."""
    totals: Floats = flow.equations.totals @ _per_head(flow, point)
    return totals


def named_values(flow: Flow, totals: Floats) -> dict[str, float]:
    return dict(zip(flow.equations.model.variables, map(float, totals), strict=True))


def _per_head(flow: Flow, point: Floats) -> Floats:
    if flow.diluted is None or not flow.keeps_growing:
        return point
    return np.where(flow.diluted, point / (flow.census @ point), point)


def _describe_all(
    full: ClassEquations, flow: Flow, points: list[Floats], *, family: bool
) -> list[Equilibrium]:
    described = [_describe(full, flow, point, family=family) for point in points]
    flat = [each for each in described if 0 in each.eigenvalues and not family]
    # Many distinct steady states, each with a flat direction, are members of one family.
    if len(flat) > 2:
        return [replace(flat[0], family=True), *(each for each in described if each not in flat)]
    return described


def _describe(full: ClassEquations, flow: Flow, point: Floats, *, family: bool) -> Equilibrium:
    model = full.model
    growth = flow.growth(point) if flow.keeps_growing else None
    found = Equilibrium(
        state=named_values(flow, reported(flow, point)),
        drink_free=bool(model.drinking) and not point[flow.named(model.drinking)].any(),
        stability="unknown",
        eigenvalues=(),
        family=family or not flow.moves.size,
        growth_rate=growth,
        by_degree=full.by_degree(full.expand(_per_head(flow, point), growth or 0.0)),
    )
    if not _is_smooth(flow, point):
        return found
    linear, wanted = Linearisation.at(flow, point), max(len(model.variables), 4)
    found = replace(found, crossings=_all_crossings(flow, linear))
    try:
        roots = linear.roots(wanted)
    except Unresolved:
        return found
    roots.real[np.abs(roots.real) <= linear.noise] = 0
    roots.imag[np.abs(roots.imag) <= linear.noise] = 0
    listed = roots if full.degrees is None else rightmost(roots, wanted)
    return replace(found, stability=stability_of(roots), eigenvalues=tuple(map(complex, listed)))


def _is_smooth(flow: Flow, point: Floats) -> bool:
    """Whether the Jacobian here is the limit of those nearby, as it is not for sqrt(0) or 0/0."""
    here, nearby = (
        flow.in_units(flow.jacobian(each))
        for each in (point, point + 1e-12 * flow.samples(1)[0] * flow.free)
    )
    return bool(np.abs(here - nearby).max() <= 1e-3 * flow.pace)


def stability_of(roots: Complexes) -> Stability:
    leading = roots.real.max(initial=-np.inf if roots.size else 0)
    return "unstable" if leading > 0 else "stable" if leading < 0 else "marginal"


def rightmost(roots: Complexes, wanted: int) -> list[complex]:
    """The rightmost distinct roots: identical classes repeat theirs many times."""
    kept: list[complex] = []
    for root in roots:
        root = complex(root.real) if abs(root.imag) < 1e-6 * abs(root) else root
        if len(kept) >= wanted and root.imag >= 0:
            break
        if not np.isclose(root, kept, rtol=1e-6, atol=0).any():
            kept.append(root)
    return kept


def _all_crossings(flow: Flow, linear: Linearisation) -> tuple[Crossing, ...]:
    names = [str(delay) for delay in flow.equations.parts]
    return tuple(
        crossing
        for through in range(1, len(linear.delays))
        for crossing in crossings(linear, through, names[through])
    )
