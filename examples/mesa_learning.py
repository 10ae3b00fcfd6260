"""Behaviour that no model file can state: people who remember, and drop a friend who tempts them.

Each spell of drinking halves the chance of being persuaded, and a refusal may end the friendship.
"""

import drinknet


class Learner(drinknet.MesaPerson):
    spells = 0

    def accepts(self, transition, partner):
        if partner is None or self.random.random() < 0.5**self.spells:
            return True
        if self.random.random() < 0.2:
            self.model.unlink(self, partner)
        return False

    def on_change(self, previous):
        if previous == "I":
            self.spells += 1


class Town(drinknet.MesaModel):
    person_class = Learner


if __name__ == "__main__":
    for engine, label in (("kernels", "as in the file"), (Town, "with learning")):
        runs = drinknet.run("sis", network="ba:n=300,m=3", until=20, runs=3, seed=1, engine=engine)
        print(f"{label}: {runs.drinking.sel(t=20).mean():.0f} of 300 drink at t = 20")
