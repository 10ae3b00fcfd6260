"""The loops that NumPy cannot vectorise.

Each is plain Python that numba can compile, and draws the same numbers either way. They call
nothing outside this file, because numba's cache would not notice an edit there.
"""

from numpy.random import Generator

from drinknet._arrays import Int32s, Int64s


def attach(ends: Int32s, chosen_by: Int32s, m: int, rng: Generator) -> None:
    """Fill `ends`, two to an edge, by preferential attachment to a star of m + 1 nodes.

    A node appears in `ends` once per edge, so a uniform entry is a choice by degree.
    """
    for leaf in range(m):
        ends[2 * leaf] = leaf + 1
        ends[2 * leaf + 1] = 0
    filled = 2 * m
    for node in range(m + 1, len(chosen_by)):
        older = filled
        while filled < older + 2 * m:
            target = ends[int(rng.random() * older)]
            if chosen_by[target] != node:
                chosen_by[target] = node
                ends[filled] = node
                ends[filled + 1] = target
                filled += 2


def rewire(targets: Int32s, degrees: Int32s, p: float, rng: Generator) -> None:
    """Move the far end of each edge (node, targets[node, lap]) to a stranger with chance p."""
    nodes, laps = targets.shape
    for lap in range(laps):
        for node in range(nodes):
            if rng.random() >= p or degrees[node] == nodes - 1:
                continue
            other, known = node, True
            while known:
                other = int(rng.random() * nodes)
                known = other == node
                for j in range(laps):
                    if targets[node, j] == other or targets[other, j] == node:
                        known = True
                        break
            degrees[targets[node, lap]] -= 1
            degrees[other] += 1
            targets[node, lap] = other


def swap_edges(
    first_stub: Int64s,
    partner: Int64s,
    neighbour: Int32s,
    suspects: Int64s,
    patience: int,
    shuffles: int,
    rng: Generator,
) -> bool:
    """Swap edge ends until no suspect is a loop or a repeat, then try `shuffles` more swaps.

    Node i owns the stubs from first_stub[i] to first_stub[i + 1]. A stub is joined to the stub
    partner[stub], which the node neighbour[stub] owns. Returns False if the repair takes more
    than `patience` tries.
    """

    def links(u: int, v: int) -> int:
        if first_stub[u + 1] - first_stub[u] > first_stub[v + 1] - first_stub[v]:
            u, v = v, u
        count = 0
        for other in neighbour[first_stub[u] : first_stub[u + 1]]:
            count += other == v
        return count

    def swap(s: int, t: int) -> None:
        """Join s to t, and their former partners to each other."""
        far_s, far_t = partner[s], partner[t]
        neighbour[s], neighbour[far_t] = neighbour[far_t], neighbour[s]
        neighbour[t], neighbour[far_s] = neighbour[far_s], neighbour[t]
        partner[s], partner[t], partner[far_s], partner[far_t] = t, s, far_t, far_s

    for s in suspects:
        while links(neighbour[s], neighbour[partner[s]]) > 1:  # a loop counts twice
            patience -= 1
            if patience < 0:
                return False
            if rng.random() < 0.5:
                s = partner[s]
            t = int(rng.random() * len(partner))
            a, c = neighbour[partner[s]], neighbour[partner[t]]
            if a != c and links(a, c) == 0:
                # The other new edge may be faulty in turn. Following the fault, rather than
                # refusing the swap, gets out of corners where no single swap would do.
                far = partner[s]
                swap(s, t)
                s = far

    for _ in range(shuffles):
        s, t = int(rng.random() * len(partner)), int(rng.random() * len(partner))
        a, b, c, d = neighbour[partner[s]], neighbour[s], neighbour[partner[t]], neighbour[t]
        if a != c and b != d and links(a, c) == 0 and links(b, d) == 0:
            swap(s, t)
    return True
