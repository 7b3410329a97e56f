"""The shares at which a chance reaches its target. It need not rise with the share: the other levels shrink."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from subequiv.planning.root_finding import narrowed

WHOLE = 1000
"""Shares are whole thousandths."""
GRID = (10, 30, 60, 100, 160, 250, 350, 500, 650, 800, 950)


class Shares(NamedTuple):
    smallest: int | None
    largest: int | None
    """This is also `None` if the chance never falls short again."""
    best: int | None
    """The best share is sought only if none is enough."""


def _peak(chance: Callable[[int], float], low: int, best: int, high: int, step: int) -> int:
    """Close in on the highest chance between `low` and `high`, by a golden-section search from `best`."""
    while max(best - low, high - best) > step:
        side = low if best - low > high - best else high
        at = best + round(0.4 * (side - best))
        if chance(at) > chance(best):
            low, best, high = (low, at, best) if at < best else (best, at, high)
        else:
            low, high = (at, high) if at < best else (low, at)
    return best


def scanned(limits: tuple[int, int]) -> list[int]:
    return sorted({min(max(share, limits[0]), limits[1]) for share in GRID})


def smallest_share(
    chance: Callable[[int], float], target: float, shares: Sequence[int], least: int, step: int = 1
) -> int | None:
    """Search from the first of `shares` that is enough, down to within `step` of one that is not."""
    first = next((place for place, share in enumerate(shares) if chance(share) >= target), None)
    if first is None:
        return None
    if first == 0 and chance(least) >= target:
        return least
    return narrowed(chance, target, shares[first - 1] if first else least, shares[first], lambda a, b: b - a <= step)


def find_shares(chance: Callable[[int], float], target: float, limits: tuple[int, int], step: int = 1) -> Shares:
    """`chance` should remember its values. `largest` ends the first run of shares that are enough."""
    shares = scanned(limits)
    if not any(chance(share) >= target for share in shares):
        top = max(range(len(shares)), key=lambda place: chance(shares[place]))
        low = shares[top - 1] if top > 0 else limits[0]
        high = shares[top + 1] if top + 1 < len(shares) else limits[1]
        best = _peak(chance, low, shares[top], high, 5 * step)
        if chance(best) < target:
            return Shares(None, None, best)
        shares = sorted({*shares, best})
    smallest = smallest_share(chance, target, shares, limits[0], step) or limits[0]
    beyond = [smallest, *(share for share in shares if share > smallest)]
    short = next((place for place, share in enumerate(beyond) if chance(share) < target), None)
    if short is None:
        return Shares(smallest, None, None)
    largest = narrowed(chance, target, beyond[short], beyond[short - 1], lambda a, b: a - b <= step)
    return Shares(smallest, largest, None)
