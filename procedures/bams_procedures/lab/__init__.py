"""The lab file: a rig, its magnet's limits, a sample and a sweep."""
