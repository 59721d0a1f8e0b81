"""What the programs share: the `mddc` command, and the executable that MiniZinc runs."""
