"""Connecting to instruments."""

from contextlib import suppress
from typing import Any, Self, TypeVar

from bams_drivers.driver import Driver
from bams_drivers.errors import BadOption
from bams_drivers.link.link import Link
from bams_drivers.link.wire import LinkOptions
from bams_drivers.options import LINK_OPTIONS, check_options

D = TypeVar("D", bound=Driver)


class Bench:
    """The open links of one rig. Roles that one instrument plays share its link."""

    def __init__(self) -> None:
        self._links: dict[str, Link] = {}

    def connect(self, model: type[D], address: str, /, **options: Any) -> D:
        """Identify the instrument at `address` and return its driver. Changes nothing."""
        check_options(model, options)
        link_options = LinkOptions(
            **{key: options.pop(key) for key in LINK_OPTIONS if key in options}
        )
        link = self._links.get(canonical_address(address))
        if link is None:
            link = Link(
                f"{model.__name__} at {address}",
                model.wire,
                link_options,
                lambda: model.open_transport(address, link_options),
            )
            link.open()
            self._links[canonical_address(address)] = link
        elif link.wire != model.wire:
            raise BadOption(
                "address",
                f"{model.__name__} has the same address as {link.name}. Give each its own.",
            )
        return model(link, **options)

    def close(self) -> None:
        """Close the links. Sends nothing: the instruments carry on as they were left."""
        for link in self._links.values():
            link.close()
        self._links.clear()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()


def canonical_address(name: str) -> str:
    """The same for each way of spelling a VISA address."""
    from pyvisa.rname import InvalidResourceName, to_canonical_name

    with suppress(InvalidResourceName):
        name = to_canonical_name(name)
    return name.lower().replace("localhost", "127.0.0.1")
