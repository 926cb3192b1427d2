"""What a number's digits show."""


def last_digit(number: float) -> float:
    """The coarsest resolution, up to 1, that could have given it."""
    digit = 1.0
    while digit > 1e-6 and abs(number / digit - round(number / digit)) > 1e-3:
        digit /= 10
    return digit
