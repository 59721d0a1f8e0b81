"""One solve: the `Engine` that drives the core, the `Run` that gathers results, and `State` for searches by hand."""
