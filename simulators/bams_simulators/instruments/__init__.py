"""The command sets of meters, sources, temperature controllers and the switch."""
