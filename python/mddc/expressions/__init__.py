"""Variables, operators and arrays of them, and their plain meaning, by which every solution is checked."""
