"""Cuts a byte stream into lines."""

from tsuibi.store.rawlog import CUT_MARK

LONGEST_LINE = 4096  # bytes


class Framer:
    """CR, LF or both end a line. Every other byte comes out in exactly one line."""

    def __init__(self) -> None:
        self.pending = b""
        self._is_tail = False  # of a line that was too long, or was broken off
        self.may_be_tail = False  # what comes next, unless it plainly begins a sentence

    def feed(self, data: bytes) -> list[bytes]:
        if self.may_be_tail:
            self.may_be_tail, self._is_tail = False, not data.startswith((b"$", b"!", b"\x02"))
        data = self.pending + data
        lines = data.splitlines()
        self.pending = lines.pop() if lines and data[-1] not in b"\r\n" else b""
        if self._is_tail or len(data) > LONGEST_LINE:
            return self._in_pieces(lines)
        return [line for line in lines if line] if b"" in lines else lines

    def flush(self) -> list[bytes]:
        """What is held of an unfinished line, when no more of it will come."""
        pending, self.pending, self._is_tail = self.pending, b"", False
        return [pending + CUT_MARK] if pending else []

    def break_off(self) -> list[bytes]:
        """As `flush`, when the rest may still come. Only a sentence shows that it has not."""
        self.may_be_tail |= bool(self.pending)
        return self.flush()

    def _in_pieces(self, lines: list[bytes]) -> list[bytes]:
        """Each piece of an overlong line is marked as cut, so that none is read as a value."""
        pieces = []
        for line in lines:
            if self._is_tail or len(line) > LONGEST_LINE:
                starts = range(0, len(line), LONGEST_LINE)
                pieces += [line[start : start + LONGEST_LINE] + CUT_MARK for start in starts]
            elif line:
                pieces.append(line)
            self._is_tail = False
        while len(self.pending) > LONGEST_LINE:
            pieces.append(self.pending[:LONGEST_LINE] + CUT_MARK)
            self.pending, self._is_tail = self.pending[LONGEST_LINE:], True
        return pieces
