"""Reads a config file, and checks what can be checked without building a pipeline."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from tsuibi.base.addresses import Address
from tsuibi.base.errors import InputError, suggest
from tsuibi.base.settings import build, convert, keys_of, split
from tsuibi.config.channels import channel_tables, configured_channels
from tsuibi.config.dialogue import DialogueKeys
from tsuibi.config.drivers import DEVICE_KEYS
from tsuibi.config.metadata import METADATA_TABLES, Metadata, metadata_of
from tsuibi.config.plugins import find_driver
from tsuibi.config.schema import (
    AlarmConfig,
    Config,
    ConsoleConfig,
    DeviceConfig,
    FinishConfig,
    LogConfig,
    OutputConfig,
    PortConfig,
    Table,
)
from tsuibi.config.sharing import PREFIX_KEYS, check_sharing, prefixes_in
from tsuibi.config.text import config_text_of, parse_toml, table_alone
from tsuibi.store.runs import is_run_record

_SECTIONS = (
    *METADATA_TABLES,
    "log",
    "devices",
    "channels",
    "derived",
    "alarms",
    "outputs",
    "console",
    "finish",
)
_NAME = re.compile(r"\w[\w-]{0,31}")


def load_config(path: Path) -> Config:
    """Read a TOML config, or the config kept in a run record."""
    with config_at(path) as config:
        return config


@contextmanager
def config_at(path: Path) -> Iterator[Config]:
    """Any InputError raised within is given the file's name."""
    with config_text_of(path) as text:
        yield parse_config(text, path.absolute().parent, is_trusted=not is_run_record(path))


def load_console(path: Path) -> ConsoleConfig | None:
    """That table alone, so that `status` works while the rest is being mended."""
    with config_text_of(path) as text:
        return _console(parse_toml(text))


def load_log_directory(path: Path) -> Path:
    """That key alone, so that the logs can be marked and read while the rest is being mended."""
    with config_text_of(path) as text:
        keys = {key: own for key, own in table_alone(text, "log").items() if key == "directory"}
        return build(LogConfig, keys, "log").path_from(path.absolute().parent)


def load_metadata(path: Path) -> Metadata:
    with config_text_of(path) as text:
        return metadata_of({key: table_alone(text, key) for key in METADATA_TABLES})


def _console(table: Table) -> ConsoleConfig | None:
    return build(ConsoleConfig, _table(table, "console"), "console") if "console" in table else None


def parse_config(text: str, folder: Path, is_trusted: bool = True) -> Config:
    """Only a config that `is_trusted` may load a driver from a file."""
    table = parse_toml(text)
    for key in table:
        if key not in _SECTIONS:
            raise InputError(f"{key}: unknown table; {suggest(key, _SECTIONS)}")
    if isinstance(table.get("outputs"), dict):
        raise InputError("outputs: write each as [[outputs]], with two pairs of brackets")
    outputs = convert(table.get("outputs", []), list[Table], "outputs")
    code_folder = folder if is_trusted else None
    tables = _blocks(table, "devices")
    ports = [keys.get("port") for keys in tables.values()]
    devices = {
        name: _device(name, keys, code_folder, "port" in keys and ports.count(keys["port"]) > 1)
        for name, keys in tables.items()
    }
    derived, channels = _blocks(table, "derived"), channel_tables(_blocks(table, "channels"))
    config = Config(
        folder=folder,
        text=text,
        table=table,
        log=build(LogConfig, _table(table, "log"), "log"),
        devices=_ashore(devices, derived),
        channels=configured_channels(channels, devices, derived),
        channel_tables=channels,
        derived=derived,
        outputs=[build(OutputConfig, keys, f"outputs[{n}]") for n, keys in enumerate(outputs, 1)],
        console=_console(table),
        metadata=metadata_of({key: _table(table, key) for key in METADATA_TABLES}),
        finish=build(FinishConfig, _table(table, "finish"), "finish"),
        alarms={
            name: build(AlarmConfig, keys, f"alarms.{name}")
            for name, keys in _blocks(table, "alarms").items()
        },
    )
    if not config.devices:
        raise InputError('devices: there are none; add [devices.NAME] with `driver = "nmea"`')
    _check_names(config)
    _check_alarm_names(config)
    for name in config.metadata.instruments.keys() - config.devices.keys():
        raise InputError(f"instruments.{name}: there is no such device; {suggest(name, devices)}")
    for sharing in config.ports():
        check_sharing(sharing)
    _check_outputs(config)
    return config


def _table(parent: Table, key: str) -> Table:
    found: Any = parent.get(key, {})
    if not isinstance(found, dict):
        raise InputError(f"{key}: expected a table; start one with a line [{key}]")
    return found


def _blocks(table: Table, section: str) -> dict[str, Table]:
    blocks = _table(table, section)
    for name, block in blocks.items():
        if not isinstance(block, dict):
            raise InputError(f"{section}.{name}: this key belongs under a line [{section}.NAME]")
    return blocks


def _device(name: str, table: Table, code_folder: Path | None, is_shared: bool) -> DeviceConfig:
    where = f"devices.{name}"
    port_keys, rest = split(PortConfig, table)
    dialogue_keys, rest = split(DialogueKeys, rest)
    own_keys, options = split(DeviceConfig, rest)
    if "driver" not in own_keys and options:
        build(DeviceConfig, options, where, other_keys=DEVICE_KEYS)  # `driver` is misspelt
    link = build(PortConfig, port_keys, where)
    dialogue = build(DialogueKeys, dialogue_keys, where).dialogue(where, link.scheme != "udp")
    device = build(DeviceConfig, own_keys, where, link, options)
    try:
        kind = find_driver(device.driver, code_folder)
    except InputError as error:
        raise InputError(f"{where}.driver: {error}") from None
    # A driver that has such a key itself picks its own lines, unless they must be shared out.
    foreign = [key for key in PREFIX_KEYS if key not in keys_of(kind)]
    return replace(
        device,
        driver_class=kind,
        dialogue=dialogue,
        options={key: own for key, own in options.items() if key not in foreign},
        prefixes=prefixes_in(options, PREFIX_KEYS if is_shared else foreign, where),
    )


def _ashore(devices: dict[str, DeviceConfig], derived: dict[str, Table]) -> dict[str, DeviceConfig]:
    """A magnetic base station is not aboard, though its table may not say so."""
    for block in derived.values():
        base, *aboard = (
            str(block.get(key)).partition(".")[0] for key in ("base", "magnetometer", "position")
        )
        if base in devices and base not in aboard and not devices[base].vehicle:
            devices[base] = replace(devices[base], vehicle="base station")
    return devices


def _check_names(config: Config) -> None:
    """Names become folders, perhaps on a disk that ignores letter case."""
    taken: dict[str, str] = {}
    for section, names in ("devices", config.devices), ("derived", config.derived):
        for name in names:
            if not _NAME.fullmatch(name):
                raise InputError(
                    f"{section}.{name!r}: a name is also a folder's, "
                    "so use up to 32 letters, digits, _ and -"
                )
            if other := taken.get(name.casefold()):
                raise InputError(f"{section}.{name}: {other} has this name too; rename one")
            taken[name.casefold()] = f"{section}.{name}"


def _check_alarm_names(config: Config) -> None:
    for name in config.alarms:
        if not (name.strip() and name.isprintable() and len(name) <= 64):
            raise InputError(f"alarms.{name!r}: name it with up to 64 printable characters")


def _check_outputs(config: Config) -> None:
    users = {device.link.port: f"devices.{name}" for name, device in config.devices.items()}
    if config.console:
        users[f"tcp port {config.console.address.port}"] = "console"
    servers = [own.address for own in config.outputs if own.tcp is not None]
    servers += [config.console.address] if config.console else []
    for number, output in enumerate(config.outputs, 1):
        if output.connect is not None:
            target = output.address
            if target in servers or (
                _is_local(target) and Address("0.0.0.0", target.port) in servers
            ):
                raise InputError(
                    f"outputs[{number}].connect: tsuibi itself listens at {target}; "
                    "name the server that is to get the readings"
                )
            continue
        if output.udp is None:
            where, key = f"outputs[{number}]", "serial" if output.serial else "tcp"
            port = output.serial or f"tcp port {output.address.port}"
            if (other := users.setdefault(port, where)) != where:
                raise InputError(f"{where}.{key}: {other} uses {port} too; give each its own")
        if output.serial:
            continue
        target, scheme = output.address, "tcp" if output.udp is None else "udp"
        loops_back = (target, Address("0.0.0.0", target.port)) if _is_local(target) else (target,)
        if scheme == "tcp" and target.host == "0.0.0.0":
            loops_back = (Address("127.0.0.1", target.port),)
        for name, device in config.devices.items():
            if device.link.scheme == scheme and device.link.address in loops_back:
                raise InputError(
                    f"outputs[{number}].{scheme}: devices.{name} listens there, "
                    "so the output would come back in; use another port number"
                )


def _is_local(address: Address) -> bool:
    """Whether this computer hears what it sends there."""
    return address.host.endswith(".255") or bool(address.ip and address.ip.is_loopback)
