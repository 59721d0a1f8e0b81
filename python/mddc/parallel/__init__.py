"""One search on the workers of an executor. Threads are the core's: see src/parallel."""
