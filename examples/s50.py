"""Fifty schoolgirls, their friendships and their drinking, in three waves of a survey.

The rates are chosen on the step from wave 1 to wave 2. Wave 3 is then forecast, girl by girl, from
the drinking and the friendships of wave 2. The data are the s50 excerpt of the Teenage Friends and
Lifestyle Study (West and Sweeting), from the folder inst/examples of RSiena.
"""

import argparse
from collections import Counter
from itertools import product
from pathlib import Path

import networkx as nx
import numpy as np
from matplotlib.figure import Figure

import drinknet

MODEL = Path(__file__).with_suffix(".toml")
FILES = ("s50-alcohol.dat", "s50-network1.dat", "s50-network2.dat")
WEEKLY = 4  # on the survey's scale of 1 to 5
GRID = {"beta": (0, 0.1, 0.2, 0.4, 0.8), "alone": (0, 0.1, 0.2, 0.4), "mu": (0.1, 0.2, 0.4, 0.8)}
RUNS = 4000
SIMULATED, OBSERVED = "#c2571a", "#1c2733"


def influence(path):
    """A row's girl names her friends, so their influence runs towards her. Girls count from 1."""
    named = nx.from_numpy_array(np.loadtxt(path), create_using=nx.DiGraph)
    return nx.convert_node_labels_to_integers(named.reverse(), first_label=1)


def one_wave(friends, drinks, rates, **more):
    start = {girl: "I" if drinks[girl - 1] else "S" for girl in friends}
    options = {"directed": True, "by_person": True, "runs": RUNS, "seed": 1}
    return drinknet.run(MODEL, network=friends, start=start, set=rates, **options, **more)


def chances(runs):
    """Each girl's chance of drinking weekly at the end."""
    return runs["person.drinking"].sel(t=1).mean("run").sortby("person").to_numpy()


def brier(forecast, drinks):
    return np.mean((forecast - drinks.astype(float)) ** 2)


def plot(path, drinks, friends, waves):
    figure = Figure(figsize=(11, 4.8), layout="constrained")
    left, right = figure.subplots(1, 2, width_ratios=(2, 3))
    for wave, (runs, label) in enumerate(zip(waves, ("fitted", "forecast"), strict=True), 1):
        low, high = runs.drinking.quantile([0.05, 0.95], "run")
        left.fill_between(wave + runs.t, low, high, color=SIMULATED, alpha=0.15, linewidth=0)
        mean, dashes = runs.drinking.mean("run"), "-" if wave == 1 else "--"
        left.plot(wave + runs.t, mean, dashes, color=SIMULATED, label=f"{label}: mean, middle 90%")
    left.plot([1, 2, 3], drinks.sum(axis=1), "o", color=OBSERVED, label="observed")
    left.set(title="Girls who drink weekly, of 50", xlabel="wave", xticks=[1, 2, 3], ylim=(0, 35))
    left.spines[["top", "right"]].set_visible(False)
    left.legend(loc="lower right", frameon=False)

    places = nx.kamada_kawai_layout(friends.to_undirected())
    nx.draw_networkx_edges(friends, places, ax=right, edge_color="0.65", node_size=130, arrowsize=7)
    dots = right.scatter(
        *np.transpose([places[girl] for girl in sorted(friends)]),
        c=chances(waves[1]),
        s=110,
        cmap="Oranges",
        vmin=0,
        vmax=1,
        edgecolors=np.where(drinks[2], OBSERVED, "0.75"),
        linewidths=np.where(drinks[2], 2, 0.6),
        zorder=3,
    )
    right.set_title("Wave 3, girl by girl. A dark ring: she did drink weekly")
    right.set_axis_off()
    figure.colorbar(dots, label="forecast chance of drinking weekly", shrink=0.8)
    figure.savefig(path, dpi=130)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help=f"holds {', '.join(FILES)}")
    parser.add_argument("--out", type=Path, default="s50.png", help="the plot (default: s50.png)")
    arguments = parser.parse_args()
    alcohol, *networks = paths = [arguments.folder / name for name in FILES]
    for path in paths:
        if not path.is_file():
            parser.error(f"there is no {path}; give the folder that holds the s50 files")
    if not arguments.out.parent.is_dir():
        parser.error(f"there is no folder {arguments.out.parent}; choose another --out")
    drinks = np.loadtxt(alcohol).T >= WEEKLY
    first, second = map(influence, networks)

    candidates = [dict(zip(GRID, values, strict=True)) for values in product(*GRID.values())]
    scored = [
        (brier(chances(one_wave(first, drinks[0], rates, step=1)), drinks[1]), rates)
        for rates in candidates
    ]
    ranked = [rates for _, rates in sorted(scored, key=lambda pair: pair[0])]
    best, unswayed = ranked[0], next(rates for rates in ranked if rates["beta"] == 0)
    forecast = one_wave(second, drinks[1], best, log=True)

    print("Weekly drinkers observed:", *drinks.sum(axis=1))
    print("Rates that fit waves 1 to 2 best:", *(f"{name}={rate}" for name, rate in best.items()))
    heads = forecast.drinking.sel(t=1)
    low, high = heads.quantile([0.05, 0.95]).to_numpy()
    print(f"Forecast for wave 3: {heads.mean():.1f} (middle 90%: {low:.0f} to {high:.0f})")
    print("Brier score at wave 3 (lower is better):")
    for label, predicted in {
        "with friends' influence": chances(forecast),
        "without it": chances(one_wave(second, drinks[1], unswayed)),
        "nobody changes": drinks[1],
    }.items():
        print(f"  {label:24}{brier(predicted, drinks[2]):.3f}")
    persuaders = Counter(girl for girl in forecast["event.by"].values.tolist() if girl != -1)
    most = (f"girl {girl} ({count / RUNS:.2f})" for girl, count in persuaders.most_common(3))
    print("Most friends persuaded, per simulated wave:", ", ".join(most) or "nobody")
    plot(arguments.out, drinks, second, [one_wave(first, drinks[0], best), forecast])
    print(f"Wrote {arguments.out}")


if __name__ == "__main__":
    main()
