"""Whom the candidates of uniformisation befall. All are found before any is applied, so that the
cache misses overlap.
"""

from .arrays import Crowd, Indices
from .clock import code_of
from .codes import ANNEALED, STATIC
from .jit import inlined, int64, prefetch, scaled, uint64
from .random import fraction
from .run import Run

# Fewer people, or ends of links, stay in the processor's cache without being asked for ahead.
_CACHED_NODES, _CACHED_ENDS = 1 << 18, 1 << 16


@inlined
def is_cached(run: Run) -> bool:
    """Whether the graph is fixed, and so small that people can be found as they are drawn."""
    plan = run.plan
    return bool(plan.mixing == STATIC and run.end_count < _CACHED_ENDS and not plan.has_births)


@inlined
def draw_candidates(run: Run, crowd: Crowd, size: int, finds_people: bool) -> None:
    block, words, ends = run.block, run.block.words, crowd.wiring.ends
    shift, nodes, on_links = run.clock.shift, run.clock.nodes, run.clock.stubs
    is_static = int64(run.plan.mixing == STATIC)
    on_links >>= is_static
    survival = 1.0
    for i in range(size):
        survival *= fraction(words[uint64(3 * i)])
        code = code_of(run, words[uint64(3 * i + 1)], shift)
        on_link = -(code & 1)  # all ones or all zeros
        place = scaled(words[uint64(3 * i + 2)], nodes ^ ((nodes ^ on_links) & on_link))
        block.survival[i], block.code[i], block.place[i] = survival, code, place
        if finds_people:
            block.pair[i] = _pair_at(ends, place, on_link)
        else:
            prefetch(ends, (place & on_link) << is_static)


@inlined
def find_people(run: Run, crowd: Crowd, first: int, size: int, drawn: int) -> None:
    block, ends, annealed = run.block, crowd.wiring.ends, run.plan.mixing == ANNEALED
    if annealed:
        for i in range(first, size):
            place, on_link = int64(block.place[i]), -int64(block.code[i] & 1)
            facing = scaled(block.words[3 * drawn + i], run.clock.stubs)
            one, other = ends[uint64(place & on_link)], ends[uint64(facing & on_link)]
            block.pair[i] = _either(place, one, other, on_link)
    else:
        for i in range(uint64(first), uint64(size)):
            place, on_link = int64(block.place[i]), -int64(block.code[i] & 1)
            block.pair[i] = _pair_at(ends, place, on_link)
    if run.nodes > _CACHED_NODES:
        for i in range(uint64(first), uint64(size)):
            one, other = people_of(block.pair[i])
            prefetch(crowd.state, int64(one))
            prefetch(crowd.state, int64(other))
    if annealed or run.plan.has_births:
        # Meeting oneself is meeting nobody, and so is a link that has yet to be made.
        for i in range(uint64(first), uint64(size)):
            one, other = people_of(block.pair[i])
            is_void = block.code[i] & (one == other)
            block.table[i] = 0 if is_void else block.code[i]


@inlined
def _pair_at(ends: Indices, place: int, on_link: int) -> int:
    link = uint64(2 * (place & on_link))
    return _either(place, ends[link], ends[link + uint64(1)], on_link)


@inlined
def _either(person: int, one: int, other: int, on_link: int) -> int:
    link = int64(one) | int64(other) << 32
    return (link & on_link) | ((person | person << 32) & ~on_link)


@inlined
def people_of(pair: int) -> tuple[int, int]:
    return uint64(pair & 0xFFFFFFFF), uint64(pair) >> uint64(32)
