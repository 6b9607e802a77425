"""The ways in which a run is refused or cut short."""


class LabError(ValueError):
    """A run is refused before anything moves. The message names the cause and the remedy."""


class RunError(RuntimeError):
    """A run cannot go on. The message names the cause and the remedy."""


class Quench(RunError):
    def __init__(self) -> None:
        super().__init__(
            "The magnet has quenched. Check the cryostat, then reset the supply by hand."
        )


class Compliance(RunError):
    def __init__(self) -> None:
        super().__init__(
            "The source reached its compliance voltage, so the current is no longer known. "
            "Check the contacts, or change source.current or source.compliance."
        )


class Aborted(Exception):
    """The user asked the run to stop."""
