"""Current sources."""
