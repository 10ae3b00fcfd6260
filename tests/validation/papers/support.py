from functools import cache

from drinknet.validation import paper_names, reproduce_paper

PAPERS = list(dict.fromkeys(paper_names().values()))


@cache
def _attempt(paper):
    # A failure is kept too, or each of a hundred tests would take its time to meet it again.
    try:
        return reproduce_paper(paper, seed=0, runs=1, exhibits=False)
    except Exception as error:
        return error


def reproduced(paper):
    """Every number and erratum, as the command computes them, without the figures."""
    if isinstance(found := _attempt(paper), Exception):
        raise found
    return found


def number(paper, case, quantity):
    (found,) = (n for n in reproduced(paper).numbers if (n.case, n.quantity) == (case, quantity))
    return found
