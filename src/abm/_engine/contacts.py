"""What the three incidences mean under each mixing. Both Python and the engine call this."""

from . import state as s


def dilutions(
    mixing: int, living: int, nodes: int, stubs: int, mean_degree: float, scale: float
) -> tuple[float, float, float]:
    """From a contact's rate to the rate for one pair, by incidence: per-link, frequency, density.

    A pair is two people when well-mixed, two ends of links when annealed, and a link when static.
    """
    if living == 0 or mean_degree == 0 or (mixing == s.ANNEALED and stubs == 0):
        return 0.0, 0.0, 0.0
    if mixing == s.WELL_MIXED:
        per_link, neighbours = mean_degree / living, mean_degree
    elif mixing == s.ANNEALED:
        per_link, neighbours = 1 / stubs, stubs / living
    else:
        per_link, neighbours = 1.0, mean_degree * living / nodes
    return per_link, per_link / neighbours, per_link / neighbours * living / scale
