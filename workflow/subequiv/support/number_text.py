"""Numbers as journals print them."""

import math

MISSING = "–"


def p_value(value: float | None, alpha: float | None = None) -> str:
    """Write three decimals, and more where rounding would hide on which side of `alpha` the value lies."""
    if value is None or math.isnan(value):
        return MISSING
    if value > 0.999:
        return ">0.999"
    if value < 0.001 and (alpha is None or alpha >= 0.001):
        return "<0.001"
    if value < 1e-8:
        return "<0.00000001"
    for decimals in range(3, 10):
        text = f"{value:.{decimals}f}"
        if float(text) > 0 and (alpha is None or (float(text) < alpha) == (value < alpha)):
            break
    return text


def p_phrase(value: float | None, alpha: float | None = None) -> str:
    text = p_value(value, alpha)
    return f"p {text[0]} {text[1:]}" if text[0] in "<>" else f"p = {text}"


def number(value: float | None, decimals: int = 2) -> str:
    if value is None or math.isnan(value):
        return MISSING
    if abs(value) >= 1e6:
        return f"{value:.2g}"
    return f"{value:z,.{decimals}f}"


def ratio(log_value: float | None) -> str:
    """Write a value on the log scale as a ratio."""
    if log_value is None or math.isnan(log_value):
        return MISSING
    if abs(log_value) > math.log(1000):
        return ">1,000" if log_value > 0 else "<0.001"
    return number(math.exp(log_value), 2 if log_value > math.log(0.1) else 3)


def margin_ratio(log_value: float) -> str:
    """A margin that was given as a ratio with more than two decimals keeps them."""
    value = math.exp(min(log_value, 10))
    has_more_than_two_decimals = round(value, 2) != round(value, 5)
    looks_typed = round(value, 5) == round(value, 10)
    return f"{value:.7g}" if has_more_than_two_decimals and looks_typed else ratio(log_value)


def percent(value: float | None, decimals: int = 0) -> str:
    """A share is never rounded to 0% or 100% unless it is exactly that."""
    if value is None or math.isnan(value):
        return MISSING
    step = 10**-decimals
    if 0 < 100 * value < step:
        return f"<{step:g}%"
    if 100 - step < 100 * value < 100:
        return f">{100 - step:g}%"
    return f"{value:.{decimals}%}"


def count(value: float | None) -> str:
    return MISSING if value is None or math.isnan(value) else f"{value:,.0f}"


def rate(value: float | None) -> str:
    """Write a simulated rate. Never seeing something does not show that its probability is zero."""
    return p_value(value)


def confidence(alpha: float) -> str:
    """Write the level of the interval that two one-sided tests at `alpha` amount to."""
    return f"{100 * (1 - 2 * alpha):g}%"


def small(value: float | None, decimals: int) -> str:
    """Write an error or a bias, which should not look like an exact zero unless it is one."""
    if value is not None and 0 < abs(value) < 0.5 * 10**-decimals:
        decimals = min(-math.floor(math.log10(abs(value))), 9)
    return "0" if value == 0 else number(value, decimals)
