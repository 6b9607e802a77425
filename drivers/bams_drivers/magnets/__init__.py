"""Magnet supplies. They only translate: limits, waits and heater rules belong to the caller."""
