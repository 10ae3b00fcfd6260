"""The equations of a static graph, for the closures `quenched` and `pair`.

They have too many unknowns for dense algebra, so everything here works from the right-hand side
alone.
"""
