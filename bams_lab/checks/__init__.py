"""What is wrong with a sweep, and what can be repaired."""
