"""A simulated sample and instruments behind loopback sockets."""
