"""Finding and opening a board's serial port."""

import errno
import os

import serial
from mpremote.transport import TransportError  # type: ignore[import-untyped]
from mpremote.transport_serial import SerialTransport  # type: ignore[import-untyped]
from serial.tools.list_ports import comports

from withme.errors import UserError


class PortAbsent(UserError):
    """It may be back in a moment: a board with native USB drops its port as it resets."""


class PortBusy(UserError):
    """It may be free in a moment: the system probes a new port, and a forked child holds it until it has started."""


def usb_ports() -> list[str]:
    return sorted(port.device for port in comports() if port.vid is not None)


def find_port() -> str:
    """The only USB serial port."""
    ports = usb_ports()
    if not ports:
        raise PortAbsent("no board is plugged in: use a USB cable that carries data, or give --port")
    if len(ports) > 1:
        raise UserError(f"there are several serial ports: give one of {', '.join(ports)} as --port")
    return ports[0]


def open_port(port: str) -> SerialTransport:
    try:
        return SerialTransport(port)
    except (TransportError, ValueError):
        try:  # mpremote does not say why it could not, so try again to find out
            serial.serial_for_url(port, exclusive=True).close()
        except (OSError, ValueError) as error:
            raise refusal(port, error) from None
        raise refusal(port, OSError(errno.ENOENT, "it has just come back")) from None


def refusal(port: str, error: OSError | ValueError) -> UserError:
    """What to do about a port that pyserial could not open."""
    code = getattr(error, "errno", None)
    for name, meaning in ("PermissionError", errno.EBUSY), ("FileNotFoundError", errno.ENOENT):  # on Windows
        if code is None and name in str(error):
            code = meaning
    if code in (errno.EAGAIN, errno.EBUSY):
        return PortBusy(f"{port} is busy: close the program that has it open (a gateway, mpremote, a serial monitor)")
    if code == errno.EACCES and os.path.exists(port):
        return UserError(f"you may not open {port}: join the group that owns it (dialout or uucp), and log in again")
    ports = ", ".join(usb_ports())
    advice = f"the USB ports are {ports}" if ports else "plug the board in, with a USB cable that carries data"
    if code in (errno.ENOENT, errno.ENXIO, errno.ENODEV, errno.EIO):
        return PortAbsent(f"there is no port {port}: {advice}")
    return UserError(f"{port} is not a serial port: {advice}")
