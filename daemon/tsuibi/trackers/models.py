"""Scalar Kalman filters for a level, a slope and a curve, written out in plain floats.

The state is value x, rate v and acceleration a, in seconds. The highest derivative that a model
has is driven by white noise of density q. Covariances are in units of the measurement variance,
so R = 1 and the gains do not depend on the noise level.
"""

from math import exp, sqrt


class Level:
    """A value that stays put or wanders."""

    __slots__ = (
        "a",
        "agility",
        "bandwidth",
        "paa",
        "pva",
        "pvv",
        "pxa",
        "pxv",
        "pxx",
        "q",
        "v",
        "weight",
        "x",
    )
    order = 0

    def __init__(self, agility: float) -> None:
        self.agility = agility  # q when time is counted in samples
        self.bandwidth: float = agility ** (0.5 / (self.order + 1))  # 1 / samples of memory
        self.q = self.weight = 0.0
        self.x = self.v = self.a = 0.0
        self.pxx = self.pxv = self.pxa = self.pvv = self.pva = self.paa = 0.0

    def set_interval(self, interval: float) -> None:
        self.q = self.agility / interval ** (2 * self.order + 1)

    def restart(self, value: float, rate: float, interval: float, doubt: float) -> None:
        """Begin at the sample `value`, with every derivative's variance `doubt` per sample."""
        self.x, self.pxx = value, 1.0
        self.a = self.pxv = self.pxa = self.pva = 0.0
        if self.order >= 1:
            self.v, self.pvv = rate, doubt / interval**2
        if self.order >= 2:
            self.paa = doubt / interval**4

    def inflate(self, factor: float) -> None:
        for name in ("pxx", "pxv", "pxa", "pvv", "pva", "paa"):
            setattr(self, name, getattr(self, name) * factor)

    def adopt(self, donor: "Level") -> None:
        """Take over as much of the donor's state as both models have."""
        self.x = donor.x
        self.pxx = donor.pxx

    def variance_after(self, dt: float) -> float:
        return self.pxx + self.q * dt

    def coast(self, dt: float) -> None:
        self.pxx += self.q * dt

    def update(self, dt: float, value: float, sharpness: float) -> float:
        """Coast, then correct. Returns the sample's likelihood; `sharpness` is -1 / 2R."""
        pxx = self.pxx + self.q * dt
        inverse = 1.0 / (pxx + 1.0)
        miss = value - self.x
        self.pxx = gain = pxx * inverse
        self.x += gain * miss
        return exp(miss * miss * inverse * sharpness) * sqrt(inverse)


class Slope(Level):
    """A value with a steady or wandering rate."""

    __slots__ = ()
    order = 1

    def adopt(self, donor: Level) -> None:
        self.x = donor.x
        self.pxx = donor.pxx
        self.pxv = donor.pxv
        if donor.order:
            self.v = donor.v
            self.pvv = donor.pvv

    def variance_after(self, dt: float) -> float:
        return self.pxx + dt * (2.0 * self.pxv + dt * (self.pvv + self.q * dt / 3.0))

    def coast(self, dt: float) -> None:
        noise = self.q * dt
        self.x += self.v * dt
        self.pxx = self.variance_after(dt)
        self.pxv += dt * (self.pvv + noise / 2.0)
        self.pvv += noise

    def update(self, dt: float, value: float, sharpness: float) -> float:
        noise = self.q * dt
        pvv = self.pvv
        pxv = self.pxv
        pxx = self.pxx + dt * (pxv + pxv + dt * (pvv + noise * (1 / 3)))
        pxv += dt * (pvv + noise * 0.5)
        inverse = 1.0 / (pxx + 1.0)
        miss = value - self.x - self.v * dt
        self.pxx = pxx * inverse
        self.pxv = gain = pxv * inverse
        self.pvv = pvv + noise - gain * pxv
        self.x = value - miss * inverse
        self.v += gain * miss
        return exp(miss * miss * inverse * sharpness) * sqrt(inverse)


class Curve(Level):
    """A value with a steady or wandering acceleration."""

    __slots__ = ()
    order = 2

    def adopt(self, donor: Level) -> None:
        self.x = donor.x
        self.pxx = donor.pxx
        self.pxv = donor.pxv
        self.pxa = donor.pxa
        self.pva = donor.pva
        self.v = donor.v
        self.pvv = donor.pvv
        self.a = donor.a
        self.paa = donor.paa

    def variance_after(self, dt: float) -> float:
        tail = self.pva + 0.25 * dt * (self.paa + self.q * dt)
        return self.pxx + dt * (2.0 * self.pxv + dt * (self.pvv + self.pxa + dt * tail))

    def coast(self, dt: float) -> None:
        self.x += dt * (self.v + 0.5 * dt * self.a)
        self.v += dt * self.a
        # F P F' + Q in Horner form; Q is that of a jump in acceleration at the start of the step.
        half = 0.5 * dt
        paa = self.paa + self.q * dt
        pxa = self.pxa + dt * (self.pva + half * paa)
        pva = self.pva + dt * paa
        cross = self.pxv + dt * (self.pvv + half * self.pva)
        self.pxx += dt * (self.pxv + cross + half * (self.pxa + pxa))
        self.pxv = cross + dt * pxa
        self.pvv += dt * (self.pva + pva)
        self.pxa, self.pva, self.paa = pxa, pva, paa

    def update(self, dt: float, value: float, sharpness: float) -> float:
        half = 0.5 * dt
        old_pxv = self.pxv
        old_pxa = self.pxa
        old_pva = self.pva
        paa = self.paa + self.q * dt
        pxa = old_pxa + dt * (old_pva + half * paa)
        pva = old_pva + dt * paa
        cross = old_pxv + dt * (self.pvv + half * old_pva)
        pxx = self.pxx + dt * (old_pxv + cross + half * (old_pxa + pxa))
        pxv = cross + dt * pxa
        inverse = 1.0 / (pxx + 1.0)
        self.pxx = pxx * inverse
        self.pxv = rate_gain = pxv * inverse
        self.pxa = accel_gain = pxa * inverse
        self.pvv += dt * (old_pva + pva) - rate_gain * pxv
        self.pva = pva - rate_gain * pxa
        self.paa = paa - accel_gain * pxa
        a = self.a
        miss = value - self.x - dt * (self.v + half * a)
        self.x = value - miss * inverse
        self.v += dt * a + rate_gain * miss
        self.a = a + accel_gain * miss
        return exp(miss * miss * inverse * sharpness) * sqrt(inverse)
