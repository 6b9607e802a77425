"""The command sets of magnet supplies, all over the same coil."""
