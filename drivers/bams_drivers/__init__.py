"""Instrument drivers behind small typed roles."""
