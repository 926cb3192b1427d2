"""The window that takes a ship's heave out of gravity."""

from math import pi, sin

WINDOW = 240.0  # seconds, unless the config says otherwise


def weights_of(count: int) -> list[float]:
    """sin^4, whose side lobes fall so fast that swell is cut a hundred thousand times.

    One more sample at either end would weigh exactly nothing.
    """
    shape = [sin(pi * (index + 1) / (count + 1)) ** 4 for index in range(count)]
    total = sum(shape)
    return [weight / total for weight in shape]
