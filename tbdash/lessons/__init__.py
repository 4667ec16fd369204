"""Lessons: TOML files whose answers come from the solver. Those that ship are in `course`."""
