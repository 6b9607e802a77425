"""Parsing commands, and serving them on loopback sockets and pseudo-terminals."""
