"""What a measurement asks of each kind of instrument."""
