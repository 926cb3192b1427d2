"""The median of a short list, without the cost of `statistics`."""


def median(values: list[float]) -> float:
    ordered = sorted(values)
    return 0.5 * (ordered[(len(values) - 1) // 2] + ordered[len(values) // 2])
