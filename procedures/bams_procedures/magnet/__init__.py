"""Magnet safety, for every model. Nothing else in a run commands a magnet.

- A field or a rate beyond the lab file's limits is refused, never clipped.
- A persistent switch is heated only at rest with matched currents, and its waits are kept.
- Every wait has a deadline and can be aborted. A stall or a runaway stops the run.
- A quench stops the run, and nothing more is sent to the supply: a person resets it.
"""
