"""Bounds, and solutions led by them, from a linear relaxation in which diagrams stay whole.

The structure is found once: `forms`, `rules` and `rewriting` read a lowered problem, `partition` picks the blocks,
`blocks` makes a diagram of each, `rows` linearises the rest, and `relaxation` hands it all to the core.

Then `solver` shares the work among the methods. `generation` solves the LP of `master` by column generation. `tree`
branches to a proof, and `sweeps`, `diving` and `neighbourhoods` look for solutions.

Floats only suggest multipliers and decisions. Every bound and removal is computed in integers, in src/relax.
"""
