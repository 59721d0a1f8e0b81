"""Whole models in files. Each reader turns a file into calls on a `Model`."""
