"""Six friends each on average, arranged in four ways: where does drinking last?"""

import drinknet

NETWORKS = {
    "everyone alike": "regular:n=5000,k=6",
    "small world": "ws:n=5000,k=6,p=0.1",
    "random": "er:n=5000,k=6",
    "scale-free": "ba:n=5000,m=3",
}

for name, spec in NETWORKS.items():
    r0 = drinknet.analyse("community", network=spec, closure="degree").r0
    runs = drinknet.run("community", network=spec, runs=40, seed=1)
    share = runs.drinking.sel(t=100).mean() / runs.attrs["size"]
    print(f"{name:15} R0 = {r0:.2f}, and {share:.1%} drink at t = 100")
