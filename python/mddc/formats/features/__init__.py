"""Feature models: DIMACS CNF and UVL. Each feature is a variable that is False or True.

`dimacs` reads the first. Of the second, `tokens` makes lines of words, `uvl` reads the tree, `formulas` the constraints
across it, and `rules` collects what both say.
"""
