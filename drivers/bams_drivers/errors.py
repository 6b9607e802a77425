"""What can go wrong with an instrument, sorted by what the caller can do about it."""


class InstrumentError(Exception):
    """The base of every error that a driver raises."""


class PassingTrouble(InstrumentError):
    """A command that is never replayed may or may not have arrived. Read the state, then decide."""


class LinkLost(InstrumentError):
    """Every attempt to reach the instrument failed. The next call tries afresh."""


class Refusal(InstrumentError):
    """The instrument or its driver said no. Asking again will not help."""


class BadOption(Refusal):
    """A mistake in how an instrument is described, with the key at fault."""

    def __init__(self, key: str, message: str) -> None:
        super().__init__(message)
        self.key = key
