"""Refuses text that would take the TOML or JSON parser too long, or too deep."""

import re

from tsuibi.base.errors import InputError

LARGEST = 1 << 20  # bytes
_DEEPEST = 32
_TEXT_OR_COMMENT = re.compile(
    r'"""(?:[^\\]|\\.)*?(?:"""|\Z)|\'\'\'.*?(?:\'\'\'|\Z)|"(?:[^"\\\n]|\\.)*+"?|\'[^\'\n]*+\'?|#[^\n]*',
    re.DOTALL,
)


def check_depth(text: str) -> None:
    depth = dots = 0
    for mark in re.findall(r"[][{}.,=\n]", _TEXT_OR_COMMENT.sub("", text)):
        depth = max(depth + (mark in "[{") - (mark in "]}"), 0)
        dots = dots + 1 if mark == "." else 0
        if depth + dots > _DEEPEST:
            raise InputError(f"it nests more than {_DEEPEST} deep, the limit; is this a config?")
