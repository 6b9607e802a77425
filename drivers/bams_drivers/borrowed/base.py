"""What every borrowed instrument shares.

Options name the properties. Their defaults are what most of PyMeasure's classes call them.
"""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any, ClassVar

from bams_drivers.borrowed.link import BorrowedLink, is_same
from bams_drivers.driver import Driver
from bams_drivers.errors import BadOption
from bams_drivers.link.link import Link
from bams_drivers.link.wire import LinkOptions
from bams_drivers.panel import Setting, in_words

Values = Mapping[str, Any] | None


class Borrowed(Driver):
    pymeasure: ClassVar[type]
    link: BorrowedLink

    def __init__(
        self, link: Link, settings: Values, prepare: Sequence[str] = (), **properties: str
    ) -> None:
        """`settings` are properties that a run sets, and `prepare` methods that it calls first."""
        super().__init__(link)
        if not isinstance(settings or {}, Mapping):
            raise BadOption("settings", "settings is a table, as in { nplc = 1 }.")
        self._settings = dict(settings or {})
        self._prepare = [prepare] if isinstance(prepare, str) else list(prepare)
        for key, member in (*properties.items(), *(("settings", name) for name in self._settings)):
            self.link.require(key, member)
        for method in self._prepare:
            self.link.require("prepare", str(method), "method")

    @classmethod
    def own_link(cls, name: str, address: str, options: LinkOptions) -> Link:
        return BorrowedLink(name, cls.wire, options, cls.pymeasure, address)

    def panel(self) -> Sequence[Setting]:
        return [
            Setting(
                name,
                partial(self._shown, name, value),
                _words(value),
                partial(self.link.put, name, value),
            )
            for name, value in self._settings.items()
        ]

    def set_panel(self) -> None:
        for method in self._prepare:
            self.link.call(method)
        super().set_panel()

    def lacks(self) -> Sequence[str]:
        return (
            "a check of its model and of each reply's form",
            "a watch on any setting that the lab file does not name",
        )

    def _shown(self, name: str, wanted: Any) -> str:
        found = self.link.get(name)
        return _words(wanted if is_same(found, wanted) else found)

    def _usual(self, name: str, value: Any) -> None:
        """Add a setting, if the class has it and the lab file has not named it."""
        if self.link.has(name) and value is not None:
            self._settings.setdefault(name, value)

    def _optional(
        self, key: str, given: str | None, usual: str, kind: str = "property"
    ) -> str | None:
        if given is not None:
            self.link.require(key, given, kind)
        return given or (usual if self.link.has(usual) else None)


def _words(value: Any) -> str:
    return in_words(value) if isinstance(value, float) else str(value)
