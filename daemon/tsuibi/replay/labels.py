"""What loggers add to lines: the instrument's name after the stamp, and comments."""

import re
from collections import Counter
from collections.abc import Iterable

from tsuibi_drivers import Driver, Rejected

_LABEL = re.compile(rb"([A-Za-z][\w.-]*)[ \t]")
_NAMED_LOG = re.compile(rb"#[A-Z][A-Z0-9_]*,")  # as NovAtel's


def is_comment(row: bytes, driver: Driver | None = None) -> bool:
    """Some instruments begin their own lines with `#`, and their drivers read none without it."""
    if not (text := row.lstrip()).startswith(b"#") or _NAMED_LOG.match(text):
        return False
    return driver is None or not _is_measured(row, driver) or _is_measured(text[1:], driver)


def _is_measured(line: bytes, driver: Driver) -> bool:
    try:
        report = driver.parse(line)
    except Rejected:
        return False
    return bool(report.values or report.invalid)


def split_label(line: bytes) -> tuple[str, bytes] | None:
    found = _LABEL.match(line)
    return (found[1].decode(), line[found.end() :]) if found else None


def is_read(line: bytes, driver: Driver) -> bool:
    try:
        driver.parse(line)
    except Rejected:
        return False
    return True


def labels_in(lines: Iterable[bytes], driver: Driver) -> set[str]:
    """Words that lead most lines, and keep the driver from reading them. `ERROR 21` has none."""
    helped: Counter[str] = Counter()
    count = 0
    for line in lines:
        if is_read(line, driver):
            return set()
        count += 1
        if (parts := split_label(line)) and is_read(parts[1], driver):
            helped[parts[0]] += 1
    is_fault = re.compile("err|fail|fault|warn|alarm", re.IGNORECASE).match
    return {word for word in helped if not is_fault(word)} if 2 * helped.total() > count else set()
