"""Answers that come from the structure of a model instead of from listing its solutions.

`parts` splits a problem into independent ones. `ordering` finds orders for a part's variables, `pieces` makes
diagrams of its constraints, and `conjoining` joins them. `racing` sets that against enumeration, for `counting`
and `compiling`.
"""
