"""The switch matrix of a van der Pauw measurement."""

from abc import abstractmethod

from bams_drivers.driver import Driver


class Switch(Driver):
    """Joins the source and the meter to contacts 1 to 4. Turn the source off before either call."""

    @abstractmethod
    def route(self, current: tuple[int, int], voltage: tuple[int, int]) -> None:
        """Open everything, then join the contacts (I+, I−) and (V+, V−)."""

    @abstractmethod
    def open_all(self) -> None: ...
