"""Where we lean on the private parts of numba and SciPy, a change in them must not go unseen."""

import os
import subprocess
import sys

import numpy as np
import pytest
from numba.core.compiler import Compiler
from scipy.integrate import Radau

from drinknet._jit import cached_jit
from drinknet.abm._engine import jit

SEEDED = (
    "import drinknet; "
    "print(drinknet.run('sxi', network='ba:n=200,m=3', until=5, runs=2, seed=1).I.values.tolist())"
)


def twice(number):
    return 2 * number


def test_numba_still_has_the_parts_that_make_compiling_quick_and_the_cache_safe():
    assert jit.PIPELINE is not Compiler
    assert type(cached_jit(twice)._cache._cache_file).__name__ == "_SealedFiles"


@pytest.mark.slow
def test_numba_s_own_pipeline_gives_the_same_runs(tmp_path):
    hidden = (
        "from numba.core import compiler; import drinknet.abm._engine.jit as jit; "
        "jit._INNER['pipeline_class'] = compiler.Compiler; "
    )
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    plain = subprocess.check_output([sys.executable, "-c", hidden + SEEDED], env=environment)
    assert plain == subprocess.check_output([sys.executable, "-c", SEEDED])


def test_radau_still_asks_for_its_factorisations_where_the_stiff_solver_answers():
    asked = []
    solver = Radau(lambda _t, y: -1e4 * y, 0, np.ones(2), 1, jac=-1e4 * np.eye(2))
    factorise, solve = solver.lu, solver.solve_lu
    solver.lu = lambda matrix: asked.append("lu") or factorise(matrix)
    solver.solve_lu = lambda factors, right: asked.append("solve") or solve(factors, right)
    solver.step()
    assert {*asked} == {"lu", "solve"}
