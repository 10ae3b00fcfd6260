"""One outreach drive on a scale-free network: whom should it reach? Writes outreach.png."""

from pathlib import Path
from tempfile import TemporaryDirectory

import matplotlib.pyplot as plt
from scipy.stats import norm

import drinknet

PEOPLE, RUNS, START, END = 5000, 200, 30, 80
SHARE = 0.05  # of those not yet protected, so the budget is the same whoever is chosen
AIMS = {"random": "at random", "friends": "at friends", "degree": "at hubs"}
Z = norm.ppf(0.975)


def drinking(choose, share, seed):
    """The percentage of people who drink, by run and time."""
    with TemporaryDirectory() as folder:
        scenario = Path(folder, "outreach.toml")
        scenario.write_text(f"""
            model = "community"
            network = "ba:n={PEOPLE},m=3"

            [[pulses]]
            time = {START}
            share = {share}
            from = ["S", "X", "L", "M", "A", "R"]
            to = "P"
            choose = "{choose}"
        """)
        runs = drinknet.run(scenario, until=END, step=0.5, runs=RUNS, seed=seed)
    return 100 * runs.drinking / PEOPLE


def mean_and_margin(values):
    """Over the runs; the margin is half the width of the 95% interval."""
    return values.mean("run"), Z * values.std("run", ddof=1) / RUNS**0.5


def burden(percentage):
    """The time that people spend drinking, from the drive to the end."""
    return mean_and_margin(percentage.sel(t=slice(START, END)).integrate("t"))


# Each ensemble has a seed of its own, so their errors add in squares.
courses = {"no outreach": drinking("random", 0, seed=1)}
courses |= {AIMS[aim]: drinking(aim, SHARE, seed) for seed, aim in enumerate(AIMS, 2)}
colours = dict(zip(courses, ["#777777", "#e69f00", "#009e73", "#0072b2"], strict=True))

figure, (left, right) = plt.subplots(1, 2, figsize=(10, 4), width_ratios=[3, 2], layout="tight")
for label, course in courses.items():
    mean, margin = mean_and_margin(course.sel(t=slice(START - 10, END)))
    left.plot(mean.t, mean, color=colours[label], label=label)
    left.fill_between(mean.t, mean - margin, mean + margin, color=colours[label], alpha=0.25, lw=0)

print(f"Drinking averted from t = {START} to {END}, with 95% intervals:")
usual, usual_margin = burden(courses["no outreach"])
for label in AIMS.values():
    mean, margin = burden(courses[label])
    averted = float(100 * (1 - mean / usual))
    reach = float(100 * (margin**2 + (usual_margin * mean / usual) ** 2) ** 0.5 / usual)
    print(f"  {label:11}{averted:5.1f}% ({averted - reach:.1f} to {averted + reach:.1f})")
    right.barh(label, averted, xerr=reach, color=colours[label], capsize=4)

figure.suptitle(f"The same outreach budget, aimed three ways (means of {RUNS} runs, 95% intervals)")
left.set(xlabel="time", ylabel="people who drink (%)")
left.legend(frameon=False)
right.set(xlabel=f"drinking averted from t = {START} to {END} (%)")
for axes in (left, right):
    axes.spines[["top", "right"]].set_visible(False)
figure.savefig("outreach.png", dpi=130)
plt.close(figure)
