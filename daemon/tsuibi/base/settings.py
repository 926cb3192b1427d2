"""Checks users' settings against a constructor's signature, which is thus the only schema."""

import functools
import inspect
import math
import re
import typing
from collections.abc import Callable, Iterable, Mapping
from typing import Annotated, Any, TypeVar

import msgspec

from tsuibi.base.errors import InputError, suggest

T = TypeVar("T")

Positive = Annotated[float, msgspec.Meta(gt=0)]
NotNegative = Annotated[float, msgspec.Meta(ge=0)]
Fraction = Annotated[float, msgspec.Meta(ge=0, le=1)]

_PLAIN_WORDS = {
    " | null": "",
    "float": "a number",
    "int": "a whole number",
    "str": "text in quotes",
    "bool": "true or false",
    "array": "a list in [brackets]",
    "object": "a table",
    "`": "",
}


@functools.cache
def _parameters(factory: Any) -> dict[str, tuple[Any, bool]]:
    """Each keyword-only parameter's type, and whether it is required."""
    hints = typing.get_type_hints(factory.__init__, include_extras=True)
    return {
        name: (hints.get(name, Any), parameter.default is parameter.empty)
        for name, parameter in inspect.signature(factory).parameters.items()
        if parameter.kind is parameter.KEYWORD_ONLY
    }


def keys_of(factory: Any) -> list[str]:
    return list(_parameters(factory))


def split(factory: Any, table: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """The settings that `factory` takes, and the rest."""
    keys = _parameters(factory)
    own = {key: value for key, value in table.items() if key in keys}
    return own, {key: value for key, value in table.items() if key not in keys}


def build(
    factory: Callable[..., T],
    table: Mapping[str, Any],
    where: str = "",
    *arguments: Any,
    other_keys: Iterable[str] = (),
) -> T:
    """Call `factory` with checked settings. `where` is the table's name in messages.

    A constructor reports a fault of its own as `ValueError("key: fault")`.
    """
    prefix = f"{where}." if where else ""
    parameters = _parameters(factory)
    checked = {}
    for key, value in table.items():
        if key not in parameters:
            mend = suggest(key, [*parameters, *other_keys])
            raise InputError(f"{prefix}{key}: unknown key; {mend}")
        checked[key] = convert(value, parameters[key][0], prefix + key)
    for key, (_, required) in parameters.items():
        if required and key not in checked:
            raise InputError(f"{prefix}{key}: missing; add a line `{key} = ...`")
    try:
        return factory(*arguments, **checked)
    except ValueError as error:
        raise InputError(f"{prefix}{error}") from None


def convert(value: Any, kind: Any, where: str) -> Any:
    if hasattr(value, "item"):  # a numpy scalar
        value = value.item()
    if not _is_finite(value):
        raise InputError(f"{where}: {value!r} is not a finite number")
    try:
        return msgspec.convert(value, kind)
    except msgspec.ValidationError as error:
        raise InputError(f"{where}: {_explain(str(error), value, kind)}") from None


def _is_finite(value: Any) -> bool:
    if isinstance(value, dict):
        return _is_finite(list(value.values()))
    if isinstance(value, list):
        return all(map(_is_finite, value))
    return not isinstance(value, float) or math.isfinite(value)


def _explain(message: str, value: Any, kind: Any) -> str:
    if typing.get_origin(kind) is typing.Literal:
        return f"{value!r} is not known; {suggest(str(value), map(str, typing.get_args(kind)))}"
    wanted = re.split(r", got | - at ", message)[0]
    if not wanted.startswith("Expected"):
        return message
    plain = re.sub(r" \| null|\w+|`", lambda word: _PLAIN_WORDS.get(word[0], word[0]), wanted)
    quoted = isinstance(value, str) and re.fullmatch(r"-?[\d.]+|true|false", value)
    return f"{plain.lower()}, not {value!r}" + ("; remove the quotes" if quoted else "")
