"""Installs the peers, runs and checks solvers in turns, and reports the figures."""
