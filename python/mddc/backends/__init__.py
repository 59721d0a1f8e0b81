"""Adapters that let other modelling tools solve with mddc."""
