"""The papers' figures and numbers, recomputed.

Each paper is a folder in `data`, with `paper.toml` and one more TOML file for each section. The
files hold what the paper prints and never what drinknet finds. `_description` gives their keys,
`_quantities` the names of what can be computed, and `_reproduce` the kinds of figure and table.
"""
