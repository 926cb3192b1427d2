"""From a config file to a pipeline, with everything checked before anything is opened."""

from pathlib import Path

from tsuibi.base.errors import InputError
from tsuibi.config.load import config_at
from tsuibi.config.schema import Config
from tsuibi.pipeline.pipeline import Pipeline


def load_pipeline(path: Path, needs_ports: bool = False) -> Pipeline:
    with config_at(path) as config:
        pipeline = checked_pipeline(config)
        if needs_ports:
            _require_ports(pipeline.config)
        return pipeline


def checked_pipeline(config: Config) -> Pipeline:
    pipeline = Pipeline(config)  # building it checks drivers, trackers and derived blocks
    for number, output in enumerate(config.outputs, 1):
        for pattern in output.channels or ():
            pipeline.catalogue.check_pattern(pattern, f"outputs[{number}].channels")
    for channel in (config.console and config.console.readout) or ():
        pipeline.catalogue.channel(channel, "console.readout")
    for key, channel in config.metadata.samos.items():
        pipeline.catalogue.channel(channel, f"samos.{key}")
    return pipeline


def _require_ports(config: Config) -> None:
    for name, device in config.devices.items():
        if not device.link.port:
            raise InputError(f'devices.{name}.port: missing; add a line `port = "/dev/ttyUSB0"`')
