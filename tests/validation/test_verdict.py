import numpy as np
import pytest
from scipy.stats import binom

from drinknet import abm, meanfield, networks
from drinknet.model import load_model, parse_model
from drinknet.validation import judge, study
from validation import FALSE_ALARM, LIMITS, choose_pairs

TIMES = np.arange(0.0, 21.0)
SIS = load_model("sis")
REGULAR = networks.build("regular:n=1000,k=6")


def judged(simulated, solved, *, seed, mixing="well-mixed", size=2000, runs=100, grow=(8, 64)):
    contacts = networks.build(f"ba:n={size},m=3")
    closure = LIMITS[mixing]

    def ensemble(factor, runs, stream=0):
        options = {
            "size": size * factor,
            "runs": runs,
            "seed": 10_000 * seed + 10 * factor + stream,
        }
        return abm.simulate(simulated, TIMES, mixing=mixing, contacts=contacts, **options)

    solution = meanfield.solve(solved, TIMES, closure=closure, contacts=contacts)
    larger = (ensemble(factor, runs // 2) for factor in grow)
    repeats = {"again": lambda: ensemble(1, runs, stream=500), "larger": larger}
    return judge(solved, ensemble(1, runs), solution, mixing=mixing, closure=closure, **repeats)


def only(model, pair=("well-mixed", "homogeneous"), times=TIMES, **options):
    options = {"contacts": REGULAR, "size": 1000, "runs": 100, "seed": 1} | options
    return study(model, times, pairs=[pair], **options).comparisons[0]


@pytest.mark.parametrize("seeds", [8, pytest.param(300, marks=pytest.mark.slow)])
@pytest.mark.parametrize("mixing", LIMITS)
@pytest.mark.parametrize("name", ["sxi", "community"])
def test_a_true_match_passes(name, mixing, seeds):
    model = load_model(name)
    results = [judged(model, model, seed=seed, mixing=mixing) for seed in range(seeds)]
    assert sum(not each.agrees for each in results) <= binom.ppf(0.99, seeds, FALSE_ALARM)


@pytest.mark.parametrize("seeds", [1, pytest.param(40, marks=pytest.mark.slow)])
@pytest.mark.parametrize("mixing", LIMITS)
@pytest.mark.parametrize(
    ("name", "rate", "factor", "size"),
    [("sis", "beta", 1.05, 1000), ("sxi", "alpha", 0.95, 2000), ("community", "beta", 1.05, 10000)],
)
def test_a_rate_five_percent_off_is_a_real_disagreement(name, rate, factor, size, mixing, seeds):
    model = load_model(name)
    wrong = model.with_values(parameters={rate: factor * model.parameters[rate]})
    for seed in range(seeds):
        result = judged(wrong, model, seed=seed, mixing=mixing, size=size)
        assert (result.verdict, result.agrees) == ("disagrees", False)


@pytest.mark.parametrize(("recurs", "verdict"), [(False, "agrees"), (True, "disagrees")])
def test_a_borderline_gap_counts_only_if_fresh_runs_show_it_too(recurs, verdict):
    model = SIS.with_values(parameters={"beta": 0})
    solution = meanfield.solve(model, TIMES, contacts=REGULAR)

    def nudged(seed, standard_errors):
        options = {"contacts": REGULAR, "size": 100_000, "runs": 100, "seed": seed}
        ensemble = abm.simulate(model, TIMES, mixing="well-mixed", **options)
        drinkers = ensemble.counts[:, 2, 1]
        target = 100_000 * solution.values[2, 1] + standard_errors * drinkers.std() / 10
        ensemble.counts[:, 2] += round(target - drinkers.mean()) * np.array([-1, 1])
        return ensemble

    pair = {"mixing": "well-mixed", "closure": "homogeneous"}
    result = judge(model, nudged(1, 5), solution, again=lambda: nudged(2, 3 * recurs), **pair)
    assert not result.gap.within_noise
    assert (result.verdict, result.fluke) == (verdict, not recurs)


def test_the_deciding_variable_need_not_be_a_drinking_one():
    text = (
        'states = ["I", "R", "P"]\ndrinking = ["I"]\n'
        'transitions = [{ from = "I", to = "R", rate = 0.2 }, { from = "R", to = "P", rate = %s }]'
        "\n[initial]\nI = 1"
    )
    result = judged(parse_model(text % 0.11), parse_model(text % 0.1), seed=1, grow=(8,))
    assert result.verdict == "disagrees"
    assert result.max_gap < result.noise
    for found in (result.decided_by, result.decided_later_by):
        assert found.variable in ("R", "P")
        assert found.gap > found.noise
    found = result.decided_by
    simulated, solved = (
        0.2 / (0.2 - rate) * (np.exp(-rate * found.time) - np.exp(-0.2 * found.time))
        for rate in (0.11, 0.1)
    )
    assert found.gap == pytest.approx(solved - simulated, abs=found.noise)


def test_a_small_bias_is_shown_to_shrink():
    result = only(SIS, size=100, runs=2000)
    assert (result.verdict, result.agrees) == ("finite-size", True)
    assert result.larger[-1][1] < result.max_gap / 3


def test_a_real_difference_is_found_beneath_a_larger_bias():
    wrong = SIS.with_values(parameters={"beta": 0.19})
    result = judged(wrong, SIS, seed=1, size=20, runs=400, grow=(8, 64, 512))
    assert result.larger[0][1] < result.max_gap / 2
    assert result.verdict == "disagrees"


def test_runs_that_die_out_are_named_as_the_cause():
    result = only(SIS.with_values(initial={"S": 0.995, "I": 0.005}), size=200, runs=200)
    assert (result.verdict, result.agrees) == ("finite-size", False)
    # One drinker's line dies out with probability 1 / R0 = 1 / 3.
    assert result.extinct == pytest.approx(1 / 3, abs=4 * np.sqrt(2 / 9 / 200))


def test_a_large_gap_within_wide_noise_is_not_agreement():
    one_drinker = SIS.with_values(initial={"S": 0.995, "I": 0.005})
    results = [only(one_drinker, size=200, runs=50, seed=seed) for seed in range(5)]
    assert any(each.gap.within_noise for each in results)
    assert not any(each.agrees for each in results)


def test_a_wrong_closure_does_not_pass_for_finite_size():
    result = only(SIS, ("annealed", "homogeneous"), contacts=networks.build("ba:n=1000,m=3"))
    assert (result.verdict, result.extinct) == ("disagrees", 0)


def test_max_gap_is_in_drinking_and_in_model_units():
    model = parse_model(
        'states = ["I", "R"]\ndrinking = ["I"]\n'
        'transitions = [{ from = "I", to = "R", rate = 0.2 }]\n[initial]\nI = 50'
    )
    found = study(
        model, TIMES, pairs=[("static", "degree")], contacts=REGULAR, size=1000, runs=20, seed=1
    )
    mean = found.ensembles["static"].counts[..., 0].mean(axis=0) / 20
    (result,) = found.comparisons
    assert result.max_gap == pytest.approx(np.abs(mean - 50 * np.exp(-0.2 * TIMES)).max(), rel=1e-4)
    assert (result.quantity, result.verdict) == ("drinking", "agrees")


def test_rounding_the_start_is_no_gap():
    frozen = SIS.with_values(parameters={"beta": 0, "mu": 0}, initial={"S": 0.75, "I": 0.25})
    result = only(frozen, size=7, runs=1000)
    assert result.verdict == "agrees"
    assert result.max_gap < 1e-12


@pytest.mark.parametrize("runs", [1, 2])
def test_too_few_runs_decide_nothing(runs):
    result = only(SIS, ("static", "homogeneous"), runs=runs)
    assert (result.verdict, result.agrees) == ("undecided", None)
    assert (result.noise is None) == (runs == 1)


def test_drinking_that_dies_out_is_seen_by_degree_at_its_peak():
    options = {"pairs": [("static", "degree")], "contacts": REGULAR, "size": 1000}
    found = study(load_model("sir"), np.arange(61.0), runs=20, seed=1, **options)
    peak = found.ensembles["static"].counts[..., 1].mean(axis=0).argmax()
    assert 0 < found.snapshots["static"].times[-1] == peak < 10


def test_pairs():
    everything = choose_pairs(abm.MIXINGS)
    assert set(everything) >= {*LIMITS.items(), ("static", "homogeneous"), ("static", "degree")}
    assert choose_pairs(abm.MIXINGS, "degree") == [("annealed", "degree"), ("static", "degree")]
    assert choose_pairs(["annealed"], "homogeneous") == [("annealed", "homogeneous")]
