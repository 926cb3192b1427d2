"""Finds a driver: a built-in one, a class in a file beside the config, or one from a package."""

import functools
import inspect
import sys
import traceback
from pathlib import Path
from types import ModuleType

from tsuibi.base.errors import InputError, suggest
from tsuibi.config.limits import LARGEST
from tsuibi_drivers import DRIVERS, Driver

ENTRY_POINT_GROUP = "tsuibi.drivers"
SOURCES: dict[type[Driver], bytes] = {}  # each one's file, as it was when it was loaded


def find_driver(driver: str, folder: Path | None, source: bytes | None = None) -> type[Driver]:
    """With no folder, the config is not trusted to run code. `source` stands in for the file."""
    if driver.endswith(".py") or ".py:" in driver:
        return _in_file(driver, folder, source)
    return DRIVERS.get(driver) or _registered(driver)


def _in_file(driver: str, folder: Path | None, source: bytes | None) -> type[Driver]:
    if folder is None:
        raise InputError(
            f"{driver!r} is code, and a run record never loads code. If you trust that file, "
            "copy the record's config_text into a .toml file beside it, and use that"
        )
    file, _, name = driver.rpartition(":")
    if not (file and name.isidentifier()):
        raise InputError(f'{driver!r} names no class; write it as "acme.py:Acme"')
    path = folder / file
    source = _read(path) if source is None else source
    members = vars(_module(path, source))
    if name not in members:
        drivers = [key for key, own in members.items() if _is_driver(own) and own is not Driver]
        raise InputError(f"{file} has no class {name!r}; {suggest(name, drivers)}")
    SOURCES[kind := _checked(members[name], name)] = source
    return kind


def _read(path: Path) -> bytes:
    try:
        with path.open("rb") as stream:
            source = stream.read(LARGEST + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read {path}: {getattr(error, 'strerror', error)}") from None
    if len(source) > LARGEST:
        raise InputError(f"{path} is larger than {LARGEST:,} bytes, the limit")
    return source


def _registered(driver: str) -> type[Driver]:
    from importlib.metadata import entry_points

    registered = entry_points(group=ENTRY_POINT_GROUP)
    found = {entry.value: entry for entry in registered.select(name=driver)}
    if not found:
        raise InputError(
            f"{driver!r} is not known; {suggest(driver, [*DRIVERS, *registered.names])}"
        )
    if len(found) > 1:
        raise InputError(f"{driver!r} is both {' and '.join(found)}; uninstall one of them")
    target, entry = found.popitem()
    try:
        kind = entry.load()
    except KeyboardInterrupt:
        raise
    except BaseException as error:
        raise InputError(f"cannot load {target}: {fault_of(error)}") from None
    return _checked(kind, target)


def fault_of(error: BaseException) -> str:
    return f"{place_of(error)}: {error}" if str(error) else place_of(error)


def place_of(error: BaseException) -> str:
    """Its kind, and the first line outside tsuibi that led to it."""
    for frame, line in traceback.walk_tb(error.__traceback__):
        package = frame.f_globals.get("__name__", "").partition(".")[0]
        if package not in ("tsuibi", "tsuibi_drivers", "importlib"):
            return f"{type(error).__name__} in {Path(frame.f_code.co_filename).name}, line {line}"
    return type(error).__name__


@functools.cache
def _module(path: Path, source: bytes) -> ModuleType:
    """Run once for each version of the file, so that a reload takes up an edit."""
    module = ModuleType(f"tsuibi_plugin_{abs(hash((path, source)))}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module  # where dataclasses and annotations look for it
    try:
        exec(compile(source, path, "exec"), vars(module))
    except KeyboardInterrupt:
        raise
    except BaseException as error:
        raise InputError(f"cannot load {path.name}: {fault_of(error)}") from None
    return module


def _is_driver(member: object) -> bool:
    return isinstance(member, type) and issubclass(member, Driver)


def _checked(kind: type[Driver], name: str) -> type[Driver]:
    if not _is_driver(kind):
        raise InputError(f"{name} is not a driver; make it a subclass of tsuibi_drivers.Driver")
    if inspect.isabstract(kind):
        raise InputError(f"{name} has no method parse(self, line)")
    return kind
