"""Sets that can be drawn from, evenly or by weight."""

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


class WeightedBag(Bag[T]):
    """The weights are the leaves of a binary tree of sums.

    Each sum is made anew from its two parts, so a huge weight leaves no rounding behind it.
    """

    def __init__(self) -> None:
        super().__init__()
        self._leaves = 1
        self._sums = [0.0, 0.0]

    @property
    def total(self) -> float:
        return self._sums[1]

    def add(self, item: T, weight: float = 1.0) -> None:
        if len(self.items) == self._leaves:
            weights = self._sums[self._leaves :]
            self._leaves *= 2
            self._sums = [0.0] * (2 * self._leaves)
            for place, each in enumerate(weights):
                self._set(place, each)
        self._set(len(self.items), weight)
        super().add(item)

    def remove(self, item: T) -> None:
        last = len(self.items) - 1
        self._set(self._places[item], self._sums[self._leaves + last])
        self._set(last, 0.0)
        super().remove(item)

    def draw(self, random: Random) -> T:
        node, sums = 1, self._sums
        while node < self._leaves:
            left = 2 * node
            node = left + (random.random() >= sums[left] / sums[node])
        return self.items[node - self._leaves]

    def _set(self, place: int, weight: float) -> None:
        node, sums = self._leaves + place, self._sums
        sums[node] = weight
        while node := node // 2:
            sums[node] = sums[2 * node] + sums[2 * node + 1]
