"""Serial ports, through pyserial."""

import errno
import fcntl
import os
import termios
from contextlib import suppress
from pathlib import Path
from typing import cast

import serial

from tsuibi.config.schema import PortConfig
from tsuibi.links.faults import LinkDown

_TIOCGEXCL = 0x80045440
_PTY_MAJORS = range(136, 144)


def open_port(config: PortConfig) -> "_PoliteSerial":
    """Open a port for this process alone, or raise LinkDown with the mend."""
    path = config.port or ""
    try:
        if _has_lock_file(path):
            raise OSError(errno.EBUSY, "claimed")
        port = _PoliteSerial(
            None,
            config.baud,
            config.bytesize,
            config.parity[0].upper(),
            config.stopbits,
            timeout=0,
            xonxoff=config.xonxoff,
            rtscts=config.rtscts,
            exclusive=True,
        )
        port.port, port.dtr, port.rts = path, config.dtr is not False, config.rts is not False
        port.open()
    except (OSError, termios.error, ValueError) as error:
        raise _explain(path, error) from None
    # pyserial's lock binds only programs that ask for it; this binds all but root. A pty would
    # stay locked if we were killed.
    if not is_pty(os.fstat(port.fileno())):
        with suppress(OSError):
            fcntl.ioctl(port.fileno(), termios.TIOCEXCL)
        with suppress(ValueError, NotImplementedError):
            port.set_low_latency_mode(True)  # USB adapters otherwise hold bytes for up to 16 ms
    return port


def close_port(port: serial.Serial) -> None:
    if not is_pty(os.fstat(port.fileno())):
        with suppress(OSError, termios.error):
            termios.tcflush(port.fileno(), termios.TCOFLUSH)  # or closing waits for it to drain
            fcntl.ioctl(port.fileno(), termios.TIOCNXCL)
    with suppress(OSError):
        port.close()


def is_pty(status: os.stat_result) -> bool:
    return os.major(status.st_rdev) in _PTY_MAJORS


class _PoliteSerial(serial.Serial):
    """Honours other programs' locks before it changes any setting, and echoes nothing."""

    opened_in_a_line = False

    def _reconfigure_port(self, force_update: bool = False) -> None:
        descriptor = cast(int, self.fd)  # `fileno` refuses until it is open
        if force_update:  # it has just been opened
            _claim(descriptor)
            _stop_echo(descriptor)
        super()._reconfigure_port(force_update)  # type: ignore[misc]
        settings = termios.tcgetattr(descriptor)
        if self.parity != serial.PARITY_NONE:  # a byte with bad parity then reads as zero
            settings[0] = settings[0] & ~(termios.IGNPAR | termios.PARMRK) | termios.INPCK
        # At 0, a read that another program has forestalled looks like the end of the file.
        settings[6][termios.VMIN] = 1
        if settings != termios.tcgetattr(descriptor):
            termios.tcsetattr(descriptor, termios.TCSANOW, settings)

    def _reset_input_buffer(self) -> None:
        """What waits is of unknown age, but shows whether a line is under way."""
        with suppress(OSError):
            waiting = os.read(cast(int, self.fd), 1 << 16)
            self.opened_in_a_line = waiting[-1:] not in b"\r\n"
        super()._reset_input_buffer()  # type: ignore[misc]


def _claim(descriptor: int) -> None:
    fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    is_exclusive = False
    with suppress(OSError):  # root may open a port that another program has made exclusive
        is_exclusive = any(fcntl.ioctl(descriptor, _TIOCGEXCL, bytes(4)))
    if is_exclusive:
        raise OSError(errno.EBUSY, "claimed")


def _stop_echo(descriptor: int) -> None:
    """A terminal is born echoing, and cannot be told otherwise until it is open.

    So this must come before anything slow. What it has echoed but not yet sent is thrown away.
    """
    settings = termios.tcgetattr(descriptor)
    if settings[3] & (termios.ECHO | termios.ECHONL):
        settings[3] &= ~(termios.ECHO | termios.ECHONL)
        termios.tcsetattr(descriptor, termios.TCSANOW, settings)
        termios.tcflush(descriptor, termios.TCOFLUSH)


def _has_lock_file(path: str) -> bool:
    with suppress(OSError, ValueError, IndexError):
        holder = Path("/run/lock", f"LCK..{Path(path).resolve().name}").read_text().split()[0]
        return Path(f"/proc/{int(holder)}").exists()
    return False


def _explain(path: str, error: Exception) -> LinkDown:
    code = getattr(error, "errno", None)
    if code in (errno.EBUSY, errno.EAGAIN):
        return LinkDown(
            f"{path} is busy: another program has it open; find it with `fuser -v {path}` "
            "and stop it (often gpsd, ModemManager or another tsuibi)",
            "busy",
        )
    if code in (errno.EACCES, errno.EPERM):
        return LinkDown(
            f"permission denied on {path}; run `sudo usermod -aG dialout $USER` and log in again",
            "forbidden",
        )
    if code in (errno.ENOENT, errno.ENODEV, errno.ENXIO):
        return LinkDown(f"{path} is absent; plug it in, or find its name with `tsuibi probe`")
    return LinkDown(f"cannot use {path} as a serial port with these settings: {error}")
