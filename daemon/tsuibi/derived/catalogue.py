"""Which channels a config can have, for checking the names that refer to them."""

from collections.abc import Callable, Collection
from fnmatch import fnmatchcase
from typing import NamedTuple

from tsuibi.base.errors import InputError, suggest
from tsuibi_drivers.quantities import Quantity


class Provider(NamedTuple):
    """A device or a derived block."""

    quantities: Collection[str]
    gives: Callable[[str], bool]
    describe: Callable[[str], Quantity]
    offset: complex = 0j  # metres ahead + 1j * to starboard
    is_measured: bool = True
    velocity_lags: bool = False  # as one worked out from tracked positions does
    is_towed: bool = False
    stands_for: Callable[[str], "Provider"] | None = None  # the one now behind a quantity

    def behind(self, quantity: str) -> "Provider":
        """Itself, unless it chooses among others."""
        return self.stands_for(quantity).behind(quantity) if self.stands_for else self


class Catalogue(dict[str, Provider]):
    def provider(self, name: str, where: str) -> Provider:
        if name not in self:
            raise InputError(f"{where}: there is no device {name!r}; {suggest(name, self)}")
        return self[name]

    def channel(self, channel: str, where: str) -> Quantity:
        name, _, quantity = channel.partition(".")
        provider = self.provider(name, where)
        if not provider.gives(quantity):
            mend = suggest(channel, [f"{name}.{known}" for known in provider.quantities])
            raise InputError(f"{where}: there is no channel {channel!r}; {mend}")
        return provider.describe(quantity)

    def check_pattern(self, pattern: str, where: str) -> None:
        name, _, quantity = pattern.partition(".")
        matching = [provider for known, provider in self.items() if fnmatchcase(known, name)]
        for provider in matching or [self.provider(name, where)]:
            if provider.gives(quantity) or any(
                fnmatchcase(q, quantity or "*") for q in provider.quantities
            ):
                return
        known = [f"{name}.{q}" for name, provider in self.items() for q in provider.quantities]
        raise InputError(f"{where}: {pattern!r} matches no channel; {suggest(pattern, known)}")
