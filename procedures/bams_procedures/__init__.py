"""The lab file, the measurement procedures and the run file."""
