"""A scalar Kalman filter for a level, a slope or a curve, written out in plain floats.

The state is value x, rate v and acceleration a, in steps. The highest derivative that a model
has is driven by white noise of density q, and those above it stay zero. Covariances are in units
of the measurement variance, so R = 1 and the gains do not depend on the noise level.
"""

from typing import Final

from mypy_extensions import mypyc_attr

LEVEL: Final = 0
SLOPE: Final = 1
CURVE: Final = 2


@mypyc_attr(serializable=True)
class Model:
    """One class for all three orders: the interpreter is far quicker on a list of one type."""

    def __init__(self, order: int, q: float) -> None:
        self.order, self.q = order, q
        self.bandwidth: float = q ** (0.5 / (order + 1))  # 1 / samples of memory
        self.is_aimless = order == LEVEL and q > 0.01  # it can follow a slope, but knows of none
        self.weight = 0.0
        self.x = self.v = self.a = 0.0
        self.pxx = self.pxv = self.pxa = self.pvv = self.pva = self.paa = 0.0
        self.miss = 0.0  # of the latest sample
        self.sharpness = 1.0  # R over the variance of that miss

    def restart(self, value: float, rate: float, doubt: float) -> None:
        """Begin at the sample `value`, with every derivative's variance `doubt`."""
        self.x, self.pxx = value, 1.0
        self.a = self.pxv = self.pxa = self.pva = 0.0
        if self.order >= SLOPE:
            self.v, self.pvv = rate, doubt
        if self.order == CURVE:
            self.paa = doubt

    def inflate(self, factor: float) -> None:
        self.pxx *= factor
        self.pxv *= factor
        self.pxa *= factor
        self.pvv *= factor
        self.pva *= factor
        self.paa *= factor

    def adopt(self, donor: "Model") -> None:
        """Take over the donor's state. A slope keeps its own rate if the donor has none."""
        self.x = donor.x
        self.pxx = donor.pxx
        if self.order:
            self.pxv = donor.pxv
            if donor.order or self.order == CURVE:
                self.v = donor.v
                self.pvv = donor.pvv
            if self.order == CURVE:
                self.a = donor.a
                self.pxa = donor.pxa
                self.pva = donor.pva
                self.paa = donor.paa

    def variance_after(self, dt: float) -> float:
        if self.order == LEVEL:
            return self.pxx + self.q * dt
        if self.order == SLOPE:
            return self.pxx + dt * (2.0 * self.pxv + dt * (self.pvv + self.q * dt / 3.0))
        tail = self.pva + 0.25 * dt * (self.paa + self.q * dt)
        return self.pxx + dt * (2.0 * self.pxv + dt * (self.pvv + self.pxa + dt * tail))

    def update(self, dt: float, value: float) -> None:
        """Predict and correct. A curve's Q is that of a jump in acceleration as the step begins."""
        if not self.order:
            pxx = self.pxx + self.q * dt
            inverse = 1.0 / (pxx + 1.0)
            miss = value - self.x
        elif self.order == SLOPE:
            noise = self.q * dt
            pvv = self.pvv
            pxv = self.pxv
            pxx = self.pxx + dt * (pxv + pxv + dt * (pvv + noise * (1 / 3)))
            pxv += dt * (pvv + noise * 0.5)
            inverse = 1.0 / (pxx + 1.0)
            miss = value - self.x - self.v * dt
            self.pxv = rate_gain = pxv * inverse
            self.pvv = pvv + noise - rate_gain * pxv
            self.v += rate_gain * miss
        else:
            half = 0.5 * dt
            paa = self.paa + self.q * dt
            pxa = self.pxa + dt * (self.pva + half * paa)
            pva = self.pva + dt * paa
            cross = self.pxv + dt * (self.pvv + half * self.pva)
            pxx = self.pxx + dt * (self.pxv + cross + half * (self.pxa + pxa))
            pxv = cross + dt * pxa
            inverse = 1.0 / (pxx + 1.0)
            miss = value - self.x - dt * (self.v + half * self.a)
            self.pxv = rate_gain = pxv * inverse
            self.pxa = accel_gain = pxa * inverse
            self.pvv += dt * (self.pva + pva) - rate_gain * pxv
            self.pva = pva - rate_gain * pxa
            self.paa = paa - accel_gain * pxa
            self.v += dt * self.a + rate_gain * miss
            self.a += accel_gain * miss
        self.pxx = pxx * inverse
        self.x = value - miss * inverse
        self.miss = miss
        self.sharpness = inverse
