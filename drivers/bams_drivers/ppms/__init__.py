"""Quantum Design PPMS and DynaCool, through MultiPyVu's client."""
