"""The simulated sample: its carriers, its shape and what can be wrong with it."""
