"""Random mixtures of the engine's features, held to what is true of every model."""

import numpy as np
import pytest

from .random_models import kernels_for, random_job, run

RUNS = 4
# Some hundreds of means are compared; a correct engine passes in all but about 1 in 3,000 tries.
TOLERANCE = 5.0


@pytest.mark.parametrize("seed", range(80))
def test_the_records_of_a_run_agree_and_it_depends_on_its_number_alone(seed):
    model, job = random_job(seed)
    has_persons = job["mixing"] != "well-mixed"
    kept = {"log": has_persons, "by_person": has_persons, "by_degree": True, "flows": True}
    for kernel in kernels_for(model, job):
        together = run(model, job, seed=seed, kernel=kernel, runs=RUNS, **kept)
        assert (together.counts >= 0).all()
        assert np.isfinite(together.fields).all()
        if model.is_closed:
            assert (together.counts.sum(axis=2) == together.size).all()
            assert (together.flows.sum(axis=(1, 2)) == together.events).all()
        if has_persons:
            assert (together.final_by_degree.sum(axis=1) == together.counts[:, -1]).all()
            for number in range(RUNS):
                _check_log(together, number)

        alone = run(model, job, seed=seed, kernel=kernel, first_run=RUNS - 1)
        for name in ("counts", "fields", "events", "switches", "dropped"):
            np.testing.assert_array_equal(getattr(alone, name)[0], getattr(together, name)[-1])


@pytest.mark.parametrize("seed", range(1000, 1030))
def test_the_kernels_agree_in_the_mean(seed):
    model, job = random_job(seed, sizes=(7, 40, 150))
    samples = []
    for stream, kernel in enumerate(kernels_for(model, job)):
        result = run(model, job, seed=10 * seed + stream, kernel=kernel, runs=300)
        totals = [result.counts.mean(axis=1), result.fields[:, -1], result.events, result.dropped]
        samples.append(np.column_stack(totals))
    first = samples[0]
    for other in samples[1:]:
        error = np.sqrt((first.var(axis=0) + other.var(axis=0)) / len(first))
        # The second term is for fields that only the integrator's rounding sets apart.
        assert (abs(first.mean(axis=0) - other.mean(axis=0)) <= TOLERANCE * error + 1e-7).all()


def _check_log(ensemble, number):
    """Undo the events from the last: each must find its person where it left them."""
    log = ensemble.log[ensemble.log["run"] == number]
    assert len(log) == ensemble.events[number]
    assert (np.diff(log["time"], prepend=0, append=ensemble.times[-1]) >= 0).all()
    people = ensemble.people[number]
    state = dict(enumerate(people[-1].tolist()))
    counts = np.append(ensemble.counts[number, -1], 0)  # State -1 is no state.
    events = log[["time", "person", "source", "target"]].tolist()
    for row, time in reversed(list(enumerate(ensemble.times))):
        while events and events[-1][0] > time:
            _, person, source, target = events.pop()
            assert state.get(person, target) == target
            state[person] = source
            counts[source] += 1
            counts[target] -= 1
        assert counts[:-1].tolist() == ensemble.counts[number, row].tolist()
        assert [state[person] for person in range(people.shape[1])] == people[row].tolist()
