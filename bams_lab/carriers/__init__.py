"""From the peaks of a spectrum to carriers with intervals."""
