"""What every kind of figure and table is made from."""

from dataclasses import dataclass

from compartments import Model

from ._ensembles import Simulator
from ._ledger import Ledger


@dataclass(frozen=True)
class Order:
    ledger: Ledger
    simulator: Simulator
    name: str
    title: str
    caption: str

    def words(self, *notes: str) -> dict[str, str]:
        caption = " ".join(filter(None, [self.ledger.fill(self.caption), *notes]))
        return {"name": self.name, "title": self.title, "caption": caption}


def labelled(model: Model, name: str) -> str:
    return f"{name}: {model.labels[name]}"
