"""Reading sweeps from files, and writing results."""
