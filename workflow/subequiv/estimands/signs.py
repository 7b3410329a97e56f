"""Signs that a "consistent" could be wrong, in one trial or in a stack, and the safer fits that they call for.

A check is a `@doubt` function, which gives the words and the options of the safer fit, and a `Sign` that an estimand's
`fit` returns. `analyze` and the simulator both take their checks from there.
"""

from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from subequiv.findings.doubt import Doubt
from subequiv.findings.known_checks import is_new
from subequiv.findings.model_doubts import all_together


class Sighting(NamedTuple):
    """A sign as one trial shows it. It has no words yet, and trials that show the same have equal sightings."""

    doubt: Callable[..., Doubt]
    facts: tuple[tuple[str, Any], ...]


class Sign:
    """`seen` has a truth value for each trial. `facts` are the arguments of the `doubt` function.

    A fact is a number, a text or a tuple. One that differs between a stack's trials is an array of those.
    """

    def __init__(self, seen: Any, doubt: Callable[..., Doubt], **facts: Any) -> None:
        self.seen = np.asarray(seen)
        self.doubt = doubt
        self.facts = facts

    def in_trial(self, trial: int | tuple[()]) -> Sighting:
        """The one trial of a real analysis has the empty index."""
        facts = {
            name: fact[trial].item() if isinstance(fact, np.ndarray) else fact for name, fact in self.facts.items()
        }
        return Sighting(self.doubt, tuple(facts.items()))


def distinct(signs: Iterable[Sign]) -> list[Sign]:
    """Return the signs that one trial shows, each of them once."""
    return list({sign.in_trial(()): sign for sign in signs if sign.seen}.values())


def _compatible(doubts: list[Doubt]) -> list[list[Doubt]]:
    """Group the doubts that one fit can answer. It cannot have baseline hazards both by level and by arm."""
    for_levels = [doubt for doubt in doubts if not doubt.options.get("arm_baselines")]
    for_arms = [doubt for doubt in doubts if not doubt.stratified]
    if doubts in (for_levels, for_arms):
        return [doubts]
    return [for_levels, for_arms]


def doubts_from(sightings: Iterable[Sighting]) -> list[Doubt]:
    """Make one trial's doubts. A fit that cures one fault still has the others, so one more fit cures them all."""
    doubts = [sighting.doubt(**dict(sighting.facts)) for sighting in sightings]
    tested = [doubt for doubt in doubts if doubt.analysis and not doubt.by_estimate]
    others = [doubt for doubt in doubts if doubt not in tested]
    together = [all_together(group) for group in _compatible(tested) if len(group) > 1]
    return sorted(tested + together + others, key=is_new)


def doubts_of(signs: list[Sign]) -> list[Doubt]:
    """Return the doubts about a trial that was fitted alone."""
    return doubts_from(sign.in_trial(()) for sign in signs if sign.seen)


def sightings_in_stack(signs: list[Sign], trials: int) -> Iterator[tuple[int, tuple[Sighting, ...]]]:
    """Yield each trial of a stack that shows a sign, with all that it shows."""
    shows_any = np.zeros(trials, dtype=bool)
    for sign in signs:
        if sign.seen.shape != (trials,):
            raise TypeError(f"The sign of {sign.doubt.__name__} needs a truth value for each trial of a stack.")
        shows_any |= sign.seen
    for trial in np.flatnonzero(shows_any).tolist():
        yield trial, tuple(sign.in_trial(trial) for sign in signs if sign.seen[trial])
