"""The ways in which a run is refused or cut short."""


class LabError(ValueError):
    """A run is refused before anything moves. The message names the cause and the remedy."""


class RunError(RuntimeError):
    """A run cannot go on. The message names the cause and the remedy."""


class Aborted(Exception):
    """The user asked the run to stop."""
