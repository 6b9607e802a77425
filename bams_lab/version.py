"""Apart from the package's root, so that no module needs to import that."""

__version__ = "0.1.0"
