"""The raw log's line format: a stamp, a space, and the line with unprintable bytes escaped."""

import re
from typing import Final

CUT_MARK: Final = b"\x18"  # ASCII "cancel": ends a line that was cut short
SENT_MARK: Final = b"\n"  # begins what was sent to the instrument; no line that came holds one
SENT_WORD: Final = "\\x-sent"  # after its stamp; in a line that came, `\x` is always an escape
_SENT: Final = SENT_WORD.encode()
_STAMP_WIDTH: Final = len("2024-05-17T22:30:00.100000Z ")

_UNSAFE: Final = re.compile(rb"[^ -~]|\\(?=x)")
_ESCAPE: Final = re.compile(rb"\\x([0-9A-Fa-f]{2})")
_PLAIN: Final = bytes(range(0x20, 0x7F)).replace(b"\\", b"")


def escape(line: bytes) -> bytes:
    if not line.translate(None, _PLAIN):
        return line
    return _UNSAFE.sub(lambda found: b"\\x%02x" % found[0][0], line)


def is_sent_row(row: bytes) -> bool:
    is_escaped = len(row) > _STAMP_WIDTH and row[_STAMP_WIDTH] == _SENT[0]  # quick to tell
    return is_escaped and row.startswith(_SENT, _STAMP_WIDTH)


def unescape(text: bytes) -> bytes:
    return _ESCAPE.sub(lambda found: bytes([int(found[1], 16)]), text)


def raw_row(time: str, line: bytes) -> bytes:
    return b"%s %s\n" % (time.encode(), escape(line))


def raw_rows(times: list[str], lines: list[bytes]) -> bytes:
    """As `raw_row` for each, but quicker."""
    if b"".join(lines).translate(None, _PLAIN):
        lines = [escape(line) for line in lines]
    texts = b"\n".join(lines).decode().split("\n")
    return "".join([f"{time} {texts[index]}\n" for index, time in enumerate(times)]).encode()
