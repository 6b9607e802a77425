"""Lines of text to and from an instrument, with no opinion on what they say."""

import socket
import time
from contextlib import suppress
from functools import cache
from typing import Any, Protocol

from bams_drivers.errors import BadOption
from bams_drivers.link.wire import LinkOptions, Wire


class Transport(Protocol):
    """An open connection. Its methods raise OSError, or TimeoutError when nothing comes."""

    def write(self, line: str) -> None: ...

    def read(self) -> str: ...

    def close(self) -> None: ...


class VisaTransport:
    """PyMeasure's VISA adapter: on a vendor's VISA if present, else on pyvisa-py."""

    def __init__(self, address: str, wire: Wire, options: LinkOptions) -> None:
        from pymeasure.adapters import VISAAdapter

        library = load_library(options.visa_library)
        interface = self._interface = _interface_of(address, library)
        with _failures_as_os_errors:
            adapter = VISAAdapter(address, library, **_visa_settings(interface, wire, options))
        self._adapter = adapter
        send_without_delay(adapter.connection)
        _drop_stale_replies(adapter.connection)
        self.frame_as(wire, options)
        if self._interface in wire.preamble:
            self.write(wire.preamble[self._interface])

    def frame_as(self, wire: Wire, options: LinkOptions) -> None:
        """Take on the terminators and the timing of one of the instruments behind this port."""
        settings = _visa_settings(self._interface, wire, options)
        with _failures_as_os_errors:
            for name in ("timeout", "read_termination", "write_termination"):
                setattr(self._adapter.connection, name, settings[name])
        on_network = self._interface == "tcpip" and options.prologix is None
        usual_gap = 0.0 if on_network else wire.command_gap
        self._gap = usual_gap if options.command_gap is None else options.command_gap

    def write(self, line: str) -> None:
        if self._gap:
            time.sleep(self._gap)
        with _failures_as_os_errors:
            self._adapter.connection.write(line)

    def read(self) -> str:
        with _failures_as_os_errors:
            return str(self._adapter.connection.read())

    def close(self) -> None:
        with _failures_as_os_errors:
            self._adapter.close()


@cache  # looking for a vendor's library takes a fifth of a second
def load_library(visa_library: str) -> Any:
    import pyvisa

    try:
        return pyvisa.ResourceManager(visa_library).visalib
    except (OSError, ValueError) as error:
        raise BadOption(
            "visa_library",
            f"The VISA library {visa_library!r} cannot be loaded: {error}. "
            'Leave visa_library out, or use "@py" for pyvisa-py.',
        ) from error


def _interface_of(address: str, library: Any) -> str:
    import pyvisa

    try:
        interface = pyvisa.ResourceManager(library).resource_info(address).interface_type.name
    except (pyvisa.Error, ValueError):
        interface = "unknown"
    if interface == "unknown":
        raise BadOption(
            "address",
            f"{address!r} is not a VISA address. Write it like GPIB0::8::INSTR, ASRL3::INSTR "
            "or TCPIP::HOST::PORT::SOCKET.",
        )
    return interface


def _visa_settings(interface: str, wire: Wire, options: LinkOptions) -> dict[str, Any]:
    from pyvisa.constants import ControlFlow, Parity, StopBits

    milliseconds = max(1, round(1000 * options.timeout))
    settings: dict[str, Any] = {
        "timeout": milliseconds,
        "open_timeout": milliseconds,
        "encoding": "latin-1",  # any byte decodes, so that noise is judged as a reply
        "write_termination": options.write_termination or wire.write_termination,
        "read_termination": wire.read_termination,
    }
    if interface == "asrl":
        port = wire.serial
        settings |= {
            "baud_rate": options.baud_rate or port.baud_rate,
            "data_bits": options.data_bits or port.data_bits,
            "parity": Parity[options.parity or port.parity],
            "stop_bits": StopBits.one
            if (options.stop_bits or port.stop_bits) == 1
            else StopBits.two,
            "flow_control": ControlFlow[options.flow_control],
            "read_termination": port.read_termination or wire.read_termination,
        }
    if options.read_termination:
        settings["read_termination"] = options.read_termination
    return settings


def _drop_stale_replies(resource: Any) -> None:
    """On GPIB, USB and VXI-11, a reply that an earlier program left unread waits in the instrument.

    A new socket has none, and a serial port's are dropped while the link gets in step.
    """
    from pyvisa.resources import SerialInstrument, TCPIPSocket

    if not isinstance(resource, SerialInstrument | TCPIPSocket):
        with suppress(OSError), _failures_as_os_errors:  # Not every library can.
            resource.clear()


def send_without_delay(resource: Any) -> None:
    # pyvisa-py leaves Nagle's algorithm on and rejects the VISA attribute for it, which costs
    # 40 ms whenever a query follows a silent command. Vendors' libraries turn it off themselves.
    with suppress(AttributeError, KeyError, OSError):
        connection = resource.visalib.sessions[resource.session].interface
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)


class _FailuresAsOSErrors:
    """The backends raise anything, bare Exception included. A generator would cost far more."""

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        if isinstance(error, Exception) and not isinstance(error, OSError):
            from pyvisa.constants import StatusCode

            if getattr(error, "error_code", None) == StatusCode.error_timeout:
                raise TimeoutError("no reply in time") from error
            raise OSError(str(error)) from error


_failures_as_os_errors = _FailuresAsOSErrors()
