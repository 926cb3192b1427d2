"""A scalar Kalman filter for a level, a slope or a curve, written out in plain floats.

The state is value x, rate v and acceleration a, in steps n. The highest derivative that a model
has is driven by white noise of density q, and those above it stay zero. Covariances are in units
of the measurement variance, so R = 1 and the gains do not depend on the noise level.
"""

from typing import Final

from mypy_extensions import mypyc_attr

LEVEL: Final = 0
SLOPE: Final = 1
CURVE: Final = 2


@mypyc_attr(serializable=True)
class PolynomialFilter:
    """One class for all three orders: the interpreter is far quicker on a list of one type."""

    def __init__(self, order: int, q: float) -> None:
        self.order, self.q = order, q
        self.bandwidth: float = q ** (0.5 / (order + 1))  # 1 / samples of memory
        self.weight = 0.0
        self.x = self.v = self.a = 0.0
        self.pxx = self.pxv = self.pxa = self.pvv = self.pva = self.paa = 0.0
        self.e = 0.0  # the innovation of the latest sample
        self.noise_share = 1.0  # R / S

    def restart(self, z: float, v: float, variance: float) -> None:
        """Begin at the sample `z`, with every derivative's variance `variance`."""
        self.x, self.pxx = z, 1.0
        self.a = self.pxv = self.pxa = self.pva = 0.0
        if self.order >= SLOPE:
            self.v, self.pvv = v, variance
        if self.order == CURVE:
            self.paa = variance

    def adopt(self, donor: "PolynomialFilter") -> None:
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

    def rescale(self, stretch: float) -> None:
        """To steps that are so many times as long."""
        square = stretch * stretch
        self.v, self.a = self.v * stretch, self.a * square
        self.pxv, self.pxa, self.pvv = self.pxv * stretch, self.pxa * square, self.pvv * square
        self.pva, self.paa = self.pva * square * stretch, self.paa * square * square

    def variance_after(self, n: float) -> float:
        if self.order == LEVEL:
            return self.pxx + self.q * n
        if self.order == SLOPE:
            return self.pxx + n * (2.0 * self.pxv + n * (self.pvv + self.q * n / 3.0))
        tail = self.pva + 0.25 * n * (self.paa + self.q * n)
        return self.pxx + n * (2.0 * self.pxv + n * (self.pvv + self.pxa + n * tail))

    def update(self, n: float, z: float) -> None:
        """Predict and correct. A curve's Q is that of a jump in acceleration as the step begins."""
        if not self.order:
            pxx = self.pxx + self.q * n
            inverse = 1.0 / (pxx + 1.0)
            e = z - self.x
        elif self.order == SLOPE:
            noise = self.q * n
            pvv = self.pvv
            pxv = self.pxv
            pxx = self.pxx + n * (pxv + pxv + n * (pvv + noise * (1 / 3)))
            pxv += n * (pvv + noise * 0.5)
            inverse = 1.0 / (pxx + 1.0)
            e = z - self.x - self.v * n
            self.pxv = rate_gain = pxv * inverse
            self.pvv = pvv + noise - rate_gain * pxv
            self.v += rate_gain * e
        else:
            half = 0.5 * n
            paa = self.paa + self.q * n
            pxa = self.pxa + n * (self.pva + half * paa)
            pva = self.pva + n * paa
            cross = self.pxv + n * (self.pvv + half * self.pva)
            pxx = self.pxx + n * (self.pxv + cross + half * (self.pxa + pxa))
            pxv = cross + n * pxa
            inverse = 1.0 / (pxx + 1.0)
            e = z - self.x - n * (self.v + half * self.a)
            self.pxv = rate_gain = pxv * inverse
            self.pxa = accel_gain = pxa * inverse
            self.pvv += n * (self.pva + pva) - rate_gain * pxv
            self.pva = pva - rate_gain * pxa
            self.paa = paa - accel_gain * pxa
            self.v += n * self.a + rate_gain * e
            self.a += accel_gain * e
        self.pxx = pxx * inverse
        self.x = z - e * inverse
        self.e = e
        self.noise_share = inverse
