"""Saving magnet time: forecasts, precision goals and the placing of field points."""
