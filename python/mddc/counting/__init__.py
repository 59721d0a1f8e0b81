"""Answers that come from the structure of a model instead of from listing its solutions.

`components` splits a problem into independent ones. `ordering` finds orders for a component's variables, `factors`
makes diagrams of its constraints, and `conjunction` joins them. `portfolio` sets that against enumeration, for
`counting` and `compiling`.
"""
