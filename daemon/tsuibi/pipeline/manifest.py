"""Resolves a config to the manifest of its channels."""

from collections.abc import Mapping

from msgspec.structs import replace

from tsuibi.config.schema import Config
from tsuibi.derived.base import Derived
from tsuibi.derived.catalogue import Catalogue
from tsuibi.store.manifest import Manifest, Source, entry_of


def manifest_of(config: Config, catalogue: Catalogue, blocks: Mapping[str, Derived]) -> Manifest:
    manifest = Manifest()
    for name, provider in catalogue.items():  # inputs come before their users
        if block := blocks.get(name):
            kind, vehicle = (
                config.derived[name]["kind"],
                manifest.source_of(next(iter(block.sources))).vehicle,
            )
            source = Source(kind, vehicle, provider.is_towed, block.inputs(), block.reach)
        else:
            device = config.devices[name]
            source = Source(device.driver, device.vehicle, provider.is_towed)
        manifest.sources[name] = source
        for quantity in dict.fromkeys((*provider.quantities, *config.channels_of(name))):
            entry = entry_of(provider.describe(quantity), source)
            if block and block.listing:
                given = (own for own in block.sources if catalogue[own].gives(quantity))
                inputs = tuple(f"{own}.{quantity}" for own in given)
                entry = replace(entry, inputs=inputs, group=block.group_of(quantity))
            manifest.channels[f"{name}.{quantity}"] = entry
    return manifest
