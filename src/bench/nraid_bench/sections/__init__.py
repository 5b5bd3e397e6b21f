"""The parts of a run. Each module has a `measure` that yields its tables."""
