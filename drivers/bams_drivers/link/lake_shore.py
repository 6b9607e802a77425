"""The framing that Lake Shore's instruments share."""

from bams_drivers.link.wire import SerialPort, Wire


def lake_shore_wire(models: str, baud_rate: int) -> Wire:
    return Wire(
        identity=rf"LSCI,\s*MODEL ?({models})",
        write_termination="\r\n",
        serial=SerialPort(baud_rate, data_bits=7, parity="odd"),
        command_gap=0.05,
    )
