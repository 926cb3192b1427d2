"""A device's driver, built from its keys."""

from tsuibi.base.settings import build, keys_of
from tsuibi.config.schema import DeviceConfig, PortConfig
from tsuibi_drivers import DRIVERS, Driver


def build_driver(name: str, config: DeviceConfig) -> Driver:
    other_keys = keys_of(DeviceConfig) + keys_of(PortConfig)
    return build(DRIVERS[config.driver], config.options, f"devices.{name}", other_keys=other_keys)
