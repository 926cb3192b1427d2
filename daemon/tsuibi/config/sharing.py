"""Several devices on one port, told apart by how their lines begin."""

from collections.abc import Iterable

from tsuibi.base.errors import InputError
from tsuibi.base.settings import convert
from tsuibi.config.schema import DeviceConfig, Table
from tsuibi_drivers.base import PADDING

PREFIX_KEYS = ("prefix", "address")  # an addressed instrument begins its lines with its address


def prefixes_in(table: Table, keys: Iterable[str], where: str) -> tuple[bytes, ...]:
    texts: list[str] = []
    for key in keys:
        written = convert(table.get(key, []), str | int | list[str], f"{where}.{key}")
        texts += written if isinstance(written, list) else [str(written)]
    return tuple(filter(None, (text.encode().lstrip(PADDING) for text in texts)))


def check_sharing(devices: dict[str, DeviceConfig]) -> None:
    first, owners = next(iter(devices)), dict[bytes, str]()
    for name, device in devices.items():
        for prefix in device.prefixes or (b"",):
            if (other := owners.setdefault(prefix, name)) != name:
                raise InputError(
                    f"devices.{name}.port: devices.{other} uses it too; one device can read all "
                    "the talkers on a port, or give each a `prefix` or an `address` of its own"
                )
        for key, value in vars(device.link).items():
            if value != getattr(devices[first].link, key):
                raise InputError(
                    f"devices.{name}.{key}: devices.{first} is on the same port, "
                    "so give both the same"
                )
