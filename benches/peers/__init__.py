"""Drivers for the peers that do not read XCSP3 themselves."""
