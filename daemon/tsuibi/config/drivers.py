"""A device's driver, built from its keys."""

from tsuibi.base.errors import InputError
from tsuibi.base.settings import build, keys_of
from tsuibi.config.dialogue import DialogueKeys
from tsuibi.config.guarded_driver import GuardedDriver
from tsuibi.config.plugins import fault_of
from tsuibi.config.schema import DeviceConfig, PortConfig
from tsuibi.config.sharing import PREFIX_KEYS
from tsuibi_drivers import DRIVERS, Driver

DEVICE_KEYS = [*keys_of(DeviceConfig), *keys_of(PortConfig), *keys_of(DialogueKeys)]


def build_driver(name: str, config: DeviceConfig) -> Driver:
    kind, where = config.driver_class, f"devices.{name}"
    device_keys = [*DEVICE_KEYS, *PREFIX_KEYS]
    if config.driver in DRIVERS:
        return build(kind, config.options, where, other_keys=device_keys)
    try:
        if taken := [key for key in keys_of(kind) if key in DEVICE_KEYS]:
            raise ValueError(f"every device has the key `{taken[0]}`; rename that argument")
        return GuardedDriver(build(kind, config.options, where, other_keys=device_keys))
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException as error:
        fault = str(error) if isinstance(error, ValueError) else fault_of(error)
        raise InputError(f"{where}.driver: cannot start {config.driver}: {fault}") from None
