"""A set that can be drawn from."""

from collections.abc import Hashable, Iterable, Iterator
from random import Random
from typing import Generic, TypeVar

T = TypeVar("T", bound=Hashable)


class Bag(Generic[T]):
    """Adds, removes and draws in constant time. Its order never depends on hashes."""

    def __init__(self, items: Iterable[T] = ()) -> None:
        self.items = list(items)
        self._places = {item: place for place, item in enumerate(self.items)}

    def __len__(self) -> int:
        return len(self.items)

    def __iter__(self) -> Iterator[T]:
        return iter(self.items)

    @property
    def total(self) -> float:
        return len(self.items)

    def add(self, item: T, weight: float = 1.0) -> None:
        """Only a `WeightedBag` heeds the weight."""
        self._places[item] = len(self.items)
        self.items.append(item)

    def remove(self, item: T) -> None:
        place, last = self._places.pop(item), self.items.pop()
        if place < len(self.items):
            self.items[place] = last
            self._places[last] = place

    def draw(self, random: Random) -> T:
        return random.choice(self.items)
