"""The [channels] tables: each channel's settings, from its own table and from patterns."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from fnmatch import fnmatchcase

from tsuibi.base.errors import InputError, suggest
from tsuibi.base.settings import build, convert, split
from tsuibi.config.calibration import parse_calibrations
from tsuibi.config.drivers import build_driver
from tsuibi.config.schema import ChannelConfig, DeviceConfig, Table, ValidWhen
from tsuibi.config.tracking import gravimeters, sparing_heave
from tsuibi_drivers import Driver
from tsuibi_drivers.quantities import SKY, describe


def channel_tables(blocks: Mapping[str, Table]) -> dict[str, Table]:
    tables = {}
    for name, block in blocks.items():
        if "." in name:
            tables[name] = block
        elif block and all(isinstance(inner, dict) for inner in block.values()):
            # [channels.gyro.heading], without the quotes
            tables |= {f"{name}.{quantity}": inner for quantity, inner in block.items()}
        else:
            raise InputError(f'channels.{name}: name a channel as [channels."DEVICE.QUANTITY"]')
    return tables


def is_pattern(name: str) -> bool:
    return any(mark in name for mark in "*?[")


def table_of(channel: str, tables: Mapping[str, Table], derived: Mapping[str, Table]) -> Table:
    """Patterns count in the order in which they stand, and the channel's own table last."""
    is_tracked = describe(channel.partition(".")[2]).tracked
    merged: Table = {"role": SKY} if channel in sky_radiometers(derived) else {}
    for pattern, table in tables.items():
        if is_pattern(pattern) and fnmatchcase(channel, pattern):
            table = dict(table) if is_tracked else _without_tracker(table)
            if isinstance(rule := table.get("valid_when"), dict) and rule.get("channel") == channel:
                del table["valid_when"]
            merged = _overlaid(merged, table)
    return sparing_heave(channel, _overlaid(merged, tables.get(channel, {})), derived)


def channel_config(name: str, table: Table) -> ChannelConfig:
    own_keys, options = split(ChannelConfig, table)
    where = f'channels."{name}"'
    if "valid_when" in own_keys:  # built once on its own, for messages that name the key
        rule = convert(own_keys["valid_when"], Table, f"{where}.valid_when")
        build(ValidWhen, rule, f"{where}.valid_when")
    calibrations = parse_calibrations(own_keys.pop("calibration", []), f"{where}.calibration")
    return replace(build(ChannelConfig, own_keys, where, options), calibration=calibrations)


def configured_channels(
    tables: Mapping[str, Table], devices: Mapping[str, DeviceConfig], derived: Mapping[str, Table]
) -> dict[str, ChannelConfig]:
    """Those that are named, or that a pattern or a derived block has settings for."""
    drivers = dict(_drivers(devices))
    declared = [f"{name}.{q}" for name, driver in drivers.items() for q in driver.quantities]
    names = [name for name in tables if not is_pattern(name)]
    for pattern in filter(is_pattern, tables):
        channel_config(pattern, tables[pattern])
        quantity = pattern.partition(".")[2]
        given = [f"{name}.{quantity}" for name, own in drivers.items() if own.gives(quantity)]
        found = [name for name in (*declared, *given) if fnmatchcase(name, pattern)]
        if not found and len(drivers) == len(devices):
            mend = suggest(pattern, declared)
            raise InputError(f'channels."{pattern}": it matches no channel of a device; {mend}')
        names += found
    implied = (*(f"{own}.gravity" for own in devices), *gravimeters(derived))
    for name in (*implied, *sky_radiometers(derived)):
        source, _, quantity = name.partition(".")
        if source in drivers and drivers[source].gives(quantity):
            names.append(name)
    return {name: channel_config(name, table_of(name, tables, derived)) for name in names}


def sky_radiometers(derived: Mapping[str, Table]) -> list[str]:
    """The channels that a block takes for the `sky`, and those behind them."""
    named = (own.get("sky") for own in derived.values() if own.get("kind") == "skin_temperature")
    found = [own if "." in own else f"{own}.temperature" for own in named if isinstance(own, str)]
    for channel in found:
        block, _, quantity = channel.partition(".")
        if isinstance(sources := derived.get(block, {}).get("sources"), list):
            found += [own for source in sources if (own := f"{source}.{quantity}") not in found]
    return found


def _overlaid(earlier: Table, later: Table) -> Table:
    """One tracker's keys are no use to another."""
    is_other = later.get("tracker") not in (None, earlier.get("tracker", "auto"))
    return (_without_tracker(earlier) if is_other else earlier) | later


def _without_tracker(table: Table) -> Table:
    return {key: own for key, own in split(ChannelConfig, table)[0].items() if key != "tracker"}


def _drivers(devices: Mapping[str, DeviceConfig]) -> Iterator[tuple[str, Driver]]:
    for name, device in devices.items():
        try:
            yield name, build_driver(name, device)
        except InputError:
            continue  # building the pipeline will say what is wrong
