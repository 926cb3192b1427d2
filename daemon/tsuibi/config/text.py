"""A config file as text, and that text as TOML."""

import codecs
import re
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import structlog

from tsuibi.base.errors import InputError
from tsuibi.base.text import decode, in_code_page, is_utf8
from tsuibi.base.western import is_western, may_be_eastern
from tsuibi.config.limits import LARGEST, check_depth
from tsuibi.config.schema import Table
from tsuibi.store.runs import config_text_in

log = structlog.get_logger()

_STRING_OR_COMMENT = re.compile(
    rb"""("{3}(?:\\.|[^\\])*?(?:"{3}|\Z)|'{3}.*?(?:'{3}|\Z)|"(?:\\.|[^"\\\r\n])*"?|'[^'\r\n]*'?)"""
    rb"|#[^\r\n]*",
    re.DOTALL,
)
_TYPOGRAPHIC = "\u201c\u201d\u2018\u2019\u00a0"


@contextmanager
def config_text_of(path: Path) -> Iterator[str]:
    """Any InputError raised within is given the file's name."""
    try:
        with path.open("rb") as file:
            data = file.read(4 * LARGEST + 1)  # a run record holds the config twice
        if len(data) > (4 * LARGEST if data.startswith(b"{") else LARGEST):
            raise InputError(f"it is larger than {LARGEST:,} bytes, the limit; is this a config?")
        _check_code_page(data, path)
        text = decode(data)
        if text.startswith("{"):
            text = _config_in_run_record(text)
        yield re.sub(r"\r+\n?", "\n", text).rstrip("\x1a")
    except OSError as error:
        raise InputError(f"{path}: cannot read the config: {error.strerror}") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _check_code_page(data: bytes, path: Path) -> None:
    """Comments may be in any code page, since nothing reads them."""
    if not (legacy := in_code_page(data)):
        return
    is_known = is_western(legacy)
    settings = _STRING_OR_COMMENT.sub(rb"\1", data.removeprefix(codecs.BOM_UTF8))
    for number, line in enumerate(settings.splitlines(), 1):
        if not (is_known or line.isascii()):
            raise InputError(
                f"line {number} is not in UTF-8, and its code page (such as Shift-JIS) "
                "cannot be told for certain; save the file as UTF-8"
            )
        if not is_utf8(line) and may_be_eastern(text := line.decode("cp1252")):
            log.warning(
                "config read in Windows' western code page",
                source=str(path),
                message=f"if {text.strip()!r} has wrong letters, save the file as UTF-8",
            )
            return


def _config_in_run_record(text: str) -> str:
    if (config_text := config_text_in(text)) is None:
        raise InputError("this is JSON, but no run record; a config is written in TOML")
    return config_text


def parse_toml(text: str) -> Table:
    check_depth(text)
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        found = re.search(r"line (\d+)", str(error))
        line = text.split("\n")[int(found[1]) - 1 if found else -1].strip(" \t")
        mend = ""
        if any(mark in line for mark in _TYPOGRAPHIC):
            mend = '; retype its curly quotes or no-break spaces as plain " and space'
        elif "\\" in line:
            mend = "; put text with backslashes in 'single quotes'"
        elif re.match(r"[\w-]+ *= *[-\d]+,\d", line):
            mend = "; write decimals with a point"
        elif "Invalid value" in str(error):
            mend = '; text goes in "quotes", and true and false are lower case'
        raise InputError(f"not valid TOML: {error}: {line[:200]!r}{mend}") from None
    except ValueError:
        raise InputError("not valid TOML: a number has thousands of digits") from None


def table_alone(text: str, name: str) -> Table:
    """One table of a config, even if the rest is not valid TOML."""
    try:
        whole = parse_toml(text)
    except InputError:
        own = rf"^[ \t]*(?:\[ *{name} *[\].].*(?:\n(?![ \t]*\[).*)*|{name}[ \t]*[.=].*)"
        whole = parse_toml("\n".join(re.findall(own, text, re.MULTILINE)))
    return found if isinstance(found := whole.get(name), dict) else {}
