"""Answers that come from the structure of a model instead of from listing its solutions.

The core compiles a problem into an AND/OR graph (src/compile.rs). `compilation` drives that, `counting` is
`Model.count`, and `compiling` turns the result into what `Model.compile` and a `Configurator` need.
"""
