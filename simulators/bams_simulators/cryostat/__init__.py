"""The physics that all simulated instruments share."""
