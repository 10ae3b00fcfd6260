"""The slow twin: a model on a static graph, simulated in plain Python as its definition reads.

Candidates come to everyone at a rate `ceiling` that no hazard exceeds. A field's inflow and
decay must be constant between events, and the start must be in heads.
"""

import math
from functools import cache
from operator import add, mul, sub, truediv

OPERATIONS = {"+": add, "-": sub, "*": mul, "/": truediv, "sin": math.sin}


def final_counts(model, graph, until, ceiling, random):
    people = [state for state in model.states for _ in range(int(model.initial[state]))]
    random.shuffle(people)
    values = {**model.parameters, **model.initial, "total": len(people), "t": 0.0}

    def value(expression):
        return _as_function(expression)(values)

    while (wait := random.expovariate(ceiling * len(people))) < until - values["t"]:
        values["t"] += wait
        for field in model.fields:
            level = value(field.inflow) / value(field.decay)
            fading = math.exp(-value(field.decay) * wait)
            values[field.name] = level + (values[field.name] - level) * fading

        person, mark = random.randrange(len(people)), ceiling * random.random()
        hazards = {}
        for transition in model.transitions:
            if transition.source == people[person]:
                met = [
                    people[friend] for friend in graph[person] if people[friend] in transition.by
                ]
                contact = sum(value(transition.by[state]) for state in met) if transition.by else 1
                hazard = value(transition.rate) * contact
                hazards[transition.target] = hazards.get(transition.target, 0) + hazard
        assert sum(hazards.values()) <= ceiling
        for target, hazard in hazards.items():
            if 0 <= mark < hazard:
                values[people[person]] -= 1
                values[target] += 1
                people[person] = target
            mark -= hazard
    return [values[state] for state in model.states]


@cache
def _as_function(expression):
    return expression.interpret(
        lambda number: lambda values: number,
        lambda name: lambda values: values[name],
        lambda operation, *parts: lambda values: OPERATIONS[operation](*(p(values) for p in parts)),
    )
