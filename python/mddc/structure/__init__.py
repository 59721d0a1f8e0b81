"""Answers that come from the structure of a model instead of from listing its solutions.

`parts` splits a problem into independent ones. `ordering` finds an order for a part's variables, `pieces` makes
diagrams of its constraints, and `compiling` joins them. `counting` sets that against enumeration.
"""
