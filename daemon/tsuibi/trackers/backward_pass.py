"""The second pass of the fixed-interval smoother, over one polynomial filter's innovations.

P. de Jong, "Smoothing and interpolation with the state-space model" (1989). The adjoint r, and its
variance N, carry what later samples say of the state. With the filter's gain K, and R = 1:

    u = e / S - K r             the sample less its smoothed value
    D = 1 / S + K N K           u / D is the sample less what all the others say of it
"""

from typing import Final

from tsuibi.trackers.polynomial import LEVEL, SLOPE, PolynomialFilter

NOTHING: Final = 0
SHIFT: Final = 1  # the level is new, and the motion goes on
BREAK: Final = 2  # nothing before says anything of this sample

_UNKNOWN: Final = 1e7  # a variance; more would cost precision


def smoothed(
    order: int, q: float, steps: list[float], values: list[float], events: list[int]
) -> tuple[list[float], list[float]]:
    """Each sample's u and D. The first event must be a break."""
    model, count = PolynomialFilter(order, q), len(values)
    us, ds, rate_gains, curve_gains = [0.0] * count, [0.0] * count, [0.0] * count, [0.0] * count
    for index in range(count):
        n, z, event = steps[index], values[index], events[index]
        if event == BREAK:
            model.restart(z, 0.0, _UNKNOWN)
            model.pxx, n = _UNKNOWN, 0.0
        elif event == SHIFT:
            model.x += z - values[index - 1]
            model.pxx += _UNKNOWN
        model.update(n, z)
        us[index], ds[index] = model.e, model.noise_share
        if order:
            rate_gains[index], curve_gains[index] = model.pxv, model.pxa
    if order == LEVEL:
        _back_over_level(events, us, ds)
    elif order == SLOPE:
        _back_over_slope(steps, events, us, ds, rate_gains)
    else:
        _back_over_curve(steps, events, us, ds, rate_gains, curve_gains)
    return us, ds


def _back_over_level(events: list[int], us: list[float], ds: list[float]) -> None:
    """These three are given e and 1 / S, and leave u and D in their place."""
    r = N = 0.0
    for index in range(len(us) - 1, -1, -1):
        inverse = ds[index]
        k = 1.0 - inverse
        u = us[index] * inverse - k * r
        us[index], ds[index] = u, inverse + k * k * N
        r, N = r + u, inverse + inverse * inverse * N
        if events[index] == BREAK:
            r = N = 0.0


def _back_over_slope(
    steps: list[float], events: list[int], us: list[float], ds: list[float], rate_gains: list[float]
) -> None:
    rx = rv = nxx = nxv = nvv = 0.0
    for index in range(len(us) - 1, -1, -1):
        inverse, kv, n = ds[index], rate_gains[index], steps[index]
        kx = 1.0 - inverse
        gx, gv = nxx * kx + nxv * kv, nxv * kx + nvv * kv
        u, d = us[index] * inverse - kx * rx - kv * rv, inverse + kx * gx + kv * gv
        us[index], ds[index] = u, d
        rx, nxx, nxv = rx + u, nxx + d - 2.0 * gx, nxv - gv
        rv += n * rx
        nvv += n * (2.0 * nxv + n * nxx)
        nxv += n * nxx
        if events[index] == BREAK:
            rx = rv = nxx = nxv = nvv = 0.0


def _back_over_curve(
    steps: list[float],
    events: list[int],
    us: list[float],
    ds: list[float],
    rate_gains: list[float],
    curve_gains: list[float],
) -> None:
    rx = rv = ra = nxx = nxv = nxa = nvv = nva = naa = 0.0
    for index in range(len(us) - 1, -1, -1):
        inverse, kv, ka, n = ds[index], rate_gains[index], curve_gains[index], steps[index]
        kx, half = 1.0 - inverse, 0.5 * n * n
        gx = nxx * kx + nxv * kv + nxa * ka
        gv = nxv * kx + nvv * kv + nva * ka
        ga = nxa * kx + nva * kv + naa * ka
        u = us[index] * inverse - kx * rx - kv * rv - ka * ra
        d = inverse + kx * gx + kv * gv + ka * ga
        us[index], ds[index] = u, d
        rx, nxx, nxv, nxa = rx + u, nxx + d - 2.0 * gx, nxv - gv, nxa - ga
        ra += n * rv + half * rx
        rv += n * rx
        xa, va = half * nxx + n * nxv + nxa, half * nxv + n * nvv + nva
        naa += half * (xa + nxa) + n * (va + nva)
        nvv += n * (2.0 * nxv + n * nxx)
        nxv, nxa, nva = nxv + n * nxx, xa, va + n * xa
        if events[index] == BREAK:
            rx = rv = ra = nxx = nxv = nxa = nvv = nva = naa = 0.0


def weights_of(likelihoods: list[list[float]], switch: float) -> list[list[float]]:
    """Each model's probability at each time, if the signal may `switch` among them at any."""
    weights = _carried(likelihoods, switch)
    later = _carried(likelihoods[::-1], switch)[::-1]
    for index in range(len(weights)):
        own, after, now = weights[index], later[index], likelihoods[index]
        for model in range(len(own)):
            own[model] *= after[model] * now[model]
    return weights


def _carried(likelihoods: list[list[float]], switch: float) -> list[list[float]]:
    """By the times before alone."""
    count = len(likelihoods[0])
    weights, found = [1.0] * count, []
    for now in likelihoods:
        found.append(weights)
        total = 0.0
        for model in range(count):
            total += weights[model] * now[model]
        weights = [weights[model] * now[model] / total + switch for model in range(count)]
    return found
