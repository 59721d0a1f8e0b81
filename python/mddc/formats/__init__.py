"""File formats. Each module turns a file into Model or MDD calls, or the reverse."""
