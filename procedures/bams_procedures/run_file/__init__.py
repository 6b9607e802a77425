"""The run file: a CSV that PyMeasure's Results can load. docs/formats.md describes it."""
