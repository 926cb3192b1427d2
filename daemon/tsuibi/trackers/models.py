"""A scalar Kalman filter for a level, a slope or a curve, written out in plain floats.

The state is value x, rate v and acceleration a, in seconds. The highest derivative that a model
has is driven by white noise of density q, and those above it stay zero. Covariances are in units
of the measurement variance, so R = 1 and the gains do not depend on the noise level.
"""

from math import exp, sqrt

LEVEL, SLOPE, CURVE = 0, 1, 2


class Model:
    """One class for all three orders: the interpreter is far quicker on a list of one type."""

    __slots__ = (
        *("agility", "bandwidth", "order", "q", "weight"),
        *("x", "v", "a", "pxx", "pxv", "pxa", "pvv", "pva", "paa"),
    )

    def __init__(self, order: int, agility: float) -> None:
        self.order = order
        self.agility = agility  # q when time is counted in samples
        self.bandwidth: float = agility ** (0.5 / (order + 1))  # 1 / samples of memory
        self.q = self.weight = 0.0
        self.x = self.v = self.a = 0.0
        self.pxx = self.pxv = self.pxa = self.pvv = self.pva = self.paa = 0.0

    def set_interval(self, interval: float) -> None:
        self.q = self.agility / interval ** (2 * self.order + 1)

    def restart(self, value: float, rate: float, interval: float, doubt: float) -> None:
        """Begin at the sample `value`, with every derivative's variance `doubt` per sample."""
        self.x, self.pxx = value, 1.0
        self.a = self.pxv = self.pxa = self.pva = 0.0
        if self.order >= SLOPE:
            self.v, self.pvv = rate, doubt / interval**2
        if self.order == CURVE:
            self.paa = doubt / interval**4

    def inflate(self, factor: float) -> None:
        for name in ("pxx", "pxv", "pxa", "pvv", "pva", "paa"):
            setattr(self, name, getattr(self, name) * factor)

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

    def coast(self, dt: float) -> None:
        """Predict only: P becomes F P F' + Q."""
        noise, half = self.q * dt, 0.5 * dt
        self.pxx = self.variance_after(dt)
        self.x += dt * (self.v + half * self.a)
        self.v += dt * self.a
        if self.order == SLOPE:
            self.pxv += dt * self.pvv + half * noise
            self.pvv += noise
        elif self.order == CURVE:  # its Q is that of a jump in acceleration as the step begins
            self.paa += noise
            self.pxa += dt * (self.pva + half * self.paa)
            self.pxv += dt * (self.pvv + half * self.pva + self.pxa)
            self.pvv += dt * (2.0 * self.pva + dt * self.paa)
            self.pva += dt * self.paa

    def update(self, dt: float, value: float, sharpness: float) -> float:
        """`coast` and then correct, in one go. Returns the likelihood; `sharpness` is -1 / 2R."""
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
        return exp(miss * miss * inverse * sharpness) * sqrt(inverse)
