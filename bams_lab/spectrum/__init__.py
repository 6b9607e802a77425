"""Bryan's algorithm: from resistivities to a mobility spectrum."""
