"""The exact law of a tiny network under schedules and pulses, from their definition alone."""

from collections import defaultdict
from dataclasses import replace
from itertools import pairwise, product

import numpy as np
from scipy.integrate import solve_ivp

from compartments import Expression
from validation._checks._master_equation import _flow


def count_laws(model, graph, mixing, times):
    """For each time, {head counts: probability}. A vacant node is in an extra, last state."""
    states = len(model.states)
    people = np.array(list(product(range(states + (not model.is_closed)), repeat=graph.nodes)))
    counts = np.stack([(people == state).sum(axis=1) for state in range(states)], axis=1)
    chance = 1.0 * (counts == [model.initial[state] for state in model.states]).all(axis=1)
    chance /= chance.sum()
    links = np.zeros((graph.nodes, graph.nodes))
    links[np.repeat(np.arange(graph.nodes), graph.degrees), graph.indices] = 1
    corners = [time for each in model.schedules.values() for time in each.times]
    stops = sorted({0, *times, *corners, *(pulse.time for pulse in model.pulses)})
    laws = []
    for start, end in pairwise([0, *stops]):
        if end > start:
            flows = [
                _flow(model.without_interventions(), move, person, people, counts, links, mixing)
                for move in _spelt_out(model, start, end)
                for person in range(graph.nodes)
            ]
            chance = solve_ivp(_change, (start, end), chance, "DOP853", args=(flows,), rtol=1e-7)
            chance = chance.y[:, -1]
        for pulse in model.pulses:
            if pulse.time == end:
                chance = _after(pulse, model, people, chance, links, mixing)
        if end in times:
            laws.append(defaultdict(float))
            for row, probability in zip(counts.tolist(), chance, strict=True):
                laws[-1][tuple(row)] += probability
    return laws


def chosen_sets(pulse, eligible, alive, links, mixing):
    """{who is moved: probability}, drawing one person after another."""
    degrees = links.sum(axis=1)
    popularity = links @ (alive / np.maximum(degrees, 1)) if mixing == "static" else degrees
    choose = "random" if mixing == "well-mixed" else pulse.choose

    def one_more(sets):
        grown = defaultdict(float)
        for chosen, probability in sets.items():
            left = [person for person in eligible if person not in chosen]
            weights = np.ones(len(left))
            if choose == "degree":
                weights = degrees[left] == degrees[left].max()
            elif choose == "friends" and popularity[left].any():
                weights = popularity[left]
            for person, weight in zip(left, weights / weights.sum(), strict=True):
                grown[chosen | {person}] += probability * weight
        return grown

    heads, fraction = divmod(pulse.share * len(eligible), 1)
    sets = {frozenset(): 1.0}
    for _ in range(int(heads)):
        sets = one_more(sets)
    rounded_up = {who: fraction * p for who, p in one_more(sets).items()} if fraction else {}
    return {who: (1 - fraction) * p for who, p in sets.items()} | rounded_up


def _after(pulse, model, people, chance, links, mixing):
    sources = [model.states.index(state) for state in pulse.sources]
    places = {tuple(row): place for place, row in enumerate(people.tolist())}
    after = np.zeros_like(chance)
    for row, before in zip(people[chance > 0], chance[chance > 0], strict=True):
        eligible = np.flatnonzero(np.isin(row, sources)).tolist()
        for who, p in chosen_sets(pulse, eligible, row < len(model.states), links, mixing).items():
            moved = row.copy()
            moved[list(who)] = model.states.index(pulse.target)
            after[places[tuple(moved)]] += before * p
    return after


def _spelt_out(model, start, end):
    """The transitions between two corners, where each schedule is a formula in t."""
    formulas = {}
    for name, each in model.schedules.items():
        slope = (each.at(end) - each.at(start)) / (end - start) if each.linear else 0
        formulas[name] = Expression.parse(f"{each.at(start)} + ({slope}) * (t - {start})")
    for move in model.transitions:
        by = {state: weight.substituted(formulas) for state, weight in move.by.items()}
        yield replace(move, rate=move.rate.substituted(formulas), by=by)


def _change(time, chance, flows):
    fluxes = ((jump, hazard(time) * chance) for jump, hazard in flows)
    return sum(jump @ flux - flux for jump, flux in fluxes)
