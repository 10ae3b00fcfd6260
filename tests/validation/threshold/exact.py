"""Well-mixed SIS and SIR solved exactly, with recovery 1. Nothing here simulates."""

from dataclasses import replace

import numpy as np
from scipy.optimize import brentq, minimize_scalar

from drinknet.model import load_model
from drinknet.validation import System


def well_mixed(name, size):
    model = load_model(name).with_values(parameters={"mu": 1})
    moves = tuple(replace(each, incidence="frequency") for each in model.transitions)
    return System(replace(model, transitions=moves), "beta", "well-mixed", None, size)


def susceptibility(beta, size):
    """From the quasi-stationary law: the slowest mode of the chain on 1..size drinkers."""
    n = np.arange(1, size + 1)
    up, down = beta * n * (size - n) / size, n
    generator = np.diag(up[:-1], -1) + np.diag(down[1:], 1) - np.diag(up + down)
    law = np.ones(size)
    inverse = np.linalg.inv(-generator)
    for _ in range(200):
        law = inverse @ law
        law /= law.sum()
    return law @ n**2 / (law @ n) - law @ n


def outbreak_moments(beta, size):
    """⟨s⟩, ⟨s²⟩ and ⟨s³⟩, by following the jump chain through (recruited, given up)."""
    recruited = np.arange(size + 1)
    spreads = 1 - 1 / (1 + beta * (size - recruited) / size)
    chance, final = (recruited == 1).astype(float), np.zeros(size + 1)
    for jumps in range(1, 2 * size):
        chance = chance * (1 - spreads) + np.roll(chance * spreads, 1)
        if jumps % 2:
            ended = (jumps + 1) // 2
            final[ended], chance[ended] = chance[ended], 0
    return [final @ recruited.astype(float) ** power for power in (1, 2, 3)]


def variability(beta, size):
    first, second, _ = outbreak_moments(beta, size)
    return second / first**2 - 1


def moment_ratio(beta, size):
    first, second, third = outbreak_moments(beta, size)
    return first * third / second**2 - 1


def peak(measure, size):
    return minimize_scalar(lambda beta: -measure(beta, size), bounds=(0.6, 1.6)).x


def crossing(size, smaller):
    return brentq(lambda beta: moment_ratio(beta, size) - moment_ratio(beta, smaller), 0.8, 1.3)
