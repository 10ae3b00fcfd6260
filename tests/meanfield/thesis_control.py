"""The thesis' control problem written out by hand, and solved in two ways that drinknet is not."""

from types import SimpleNamespace

import numpy as np
from scipy.integrate import solve_bvp
from scipy.optimize import minimize


def _force(p, x):
    return p.beta * p.c * (x[2] + p.theta1 * x[3] + p.theta2 * x[4])


def _changes(p, x, u1, u2):
    """Of the six states, the burden, the cost and the years at risk."""
    S, P, L, M, A, R = x[:6]
    new, treated = (1 - u1) * _force(p, x) * S, (1 + u2) * p.xi * M
    return [
        (1 - p.phi) * p.pi + p.gamma2 * P + p.omega * R - (p.mu + p.gamma1) * S - new,
        p.phi * p.pi + p.gamma1 * S + p.nu * L + p.tau * M + p.psi * A - (p.mu + p.gamma2) * P,
        p.rho * new - (p.mu + p.nu + p.sigma) * L,
        (1 - p.rho) * new + p.sigma * L - (p.mu + p.tau + p.delta) * M - treated,
        p.delta * M - (p.mu + p.alpha + p.eta + p.psi) * A,
        treated + p.eta * A - (p.mu + p.omega) * R,
        p.B1 * L + p.B2 * M + p.B3 * A,
        (p.C1 * u1**2 + p.C2 * u2**2) / 2,
        L + M + A,
    ]


def by_collocation(model, controls, guess):
    """Pontryagin's boundary value problem. Rows: the nine of `_changes`, then the adjoints."""
    p = SimpleNamespace(**model.parameters)

    def changes(_, y):
        qS, qP, qL, qM, qA, qR = y[9:]
        F, G = _force(p, y), p.rho * qL + (1 - p.rho) * qM - qS
        u1 = np.clip(F * y[0] * G / p.C1, 0, "u1" in controls)
        u2 = np.clip(p.xi * y[3] * (qM - qR) / p.C2, 0, "u2" in controls)
        K = (1 - u1) * p.beta * p.c * y[0] * G
        leaving_m = p.tau * (qM - qP) + p.delta * (qM - qA) + (1 + u2) * p.xi * (qM - qR)
        return np.array(
            [
                *_changes(p, y, u1, u2),
                p.mu * qS - (1 - u1) * F * G + p.gamma1 * (qS - qP),
                p.mu * qP + p.gamma2 * (qP - qS),
                p.mu * qL - p.B1 - K + p.nu * (qL - qP) + p.sigma * (qL - qM),
                p.mu * qM - p.B2 - p.theta1 * K + leaving_m,
                (p.mu + p.alpha) * qA - p.B3 - p.theta2 * K + p.psi * (qA - qP) + p.eta * (qA - qR),
                p.mu * qR + p.omega * (qR - qS),
            ]
        )

    start = [*(model.initial[state] for state in model.states), 0, 0, 0]
    first = np.c_[guess.values, np.zeros((len(guess.times), 3)), guess.adjoints].T.round(2)
    found = solve_bvp(
        changes,
        lambda a, b: np.r_[a[:9] - start, b[9:]],
        guess.times,
        first,
        tol=1e-6,
        max_nodes=20_000,
    )
    assert found.success
    return found.sol


def directly(model, until, knots=41):
    """With no adjoint: both controls at even knots, by finite differences from a level guess."""
    p, step = SimpleNamespace(**model.parameters), until / (knots - 1) / 2
    start = [*(model.initial[state] for state in model.states), 0, 0, 0]
    spread = np.array(
        [np.interp(np.arange(4 * knots - 3) / 4, range(knots), e) for e in np.eye(knots)]
    )
    scale = np.repeat(np.sqrt([p.C1, p.C2]), knots)
    nudges = 1e-5 * np.r_[[np.zeros(2 * knots)], np.eye(2 * knots), -np.eye(2 * knots)]

    def objective(point):
        u = (((point + nudges) / scale).reshape(-1, 2, knots) @ spread).T
        x = np.outer(start, np.ones(len(nudges)))
        for i in range(0, len(u) - 1, 2):
            a = np.array(_changes(p, x, *u[i]))
            b = np.array(_changes(p, x + step / 2 * a, *u[i + 1]))
            c = np.array(_changes(p, x + step / 2 * b, *u[i + 1]))
            x = x + step / 6 * (a + 2 * b + 2 * c + _changes(p, x + step * c, *u[i + 2]))
        values = x[6] + x[7]
        return values[0], np.subtract(*values[1:].reshape(2, -1)) / 2e-5

    bounds = np.c_[0 * scale, scale]
    found = minimize(objective, scale / 2, jac=True, bounds=bounds, options={"ftol": 1e-12})
    return found.fun, (found.x / scale).reshape(2, knots)
