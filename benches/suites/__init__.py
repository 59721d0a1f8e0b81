"""The benchmarks, one for each command, and the instances that they run on."""
