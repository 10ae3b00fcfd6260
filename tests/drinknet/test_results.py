import drinknet


def test_comparing_runs_with_equations_is_a_subtraction():
    runs = drinknet.run("sxi", size=20_000, runs=30, until=10, seed=1)
    equations = drinknet.ode("sxi", until=10)
    assert list(runs.data_vars) == list(equations.data_vars) == ["S", "X", "I", "media", "drinking"]
    assert (runs.I.dims, equations.I.dims) == (("run", "t"), ("t",))
    shares = runs.drinking / runs.attrs["scale"]
    error = shares.std("run", ddof=1) / 30**0.5
    assert (abs(shares.mean("run") - equations.drinking) <= 4.5 * error + 1e-12).all()
