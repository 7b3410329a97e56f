"""Random values for many trials at once, each trial's exactly as its own `numpy.random.Generator` would give them.

Uniform and normal values are drawn in compiled code. NumPy takes four times as long over a normal value, which would
make drawing the largest cost of a linear model. NumPy draws all other kinds. A test holds the two equal.
"""

import math
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import numpy as np

from subequiv.simulation.compiled.compiling import compiled, entry_point
from subequiv.simulation.drawing.stream import MULTIPLIER, Words, output, step
from subequiv.support.arrays import Booleans, Floats, Integers

State = tuple[Any, Any, Any, Any]
"""PCG64's state and its increment, each as a high and a low word."""
_TIMES_HIGH, _TIMES_LOW = map(np.uint64, divmod(MULTIPLIER, 2**64))

# Marsaglia and Tsang's ziggurat covers the normal curve with layers of equal area. The base, layer 0, has the tail.
_WIDTHS = np.loadtxt(Path(__file__).with_name("layer_widths.txt"))
_TAIL = float(_WIDTHS[-1])
_WIDTHS_ABOVE = np.array([_TAIL, 0, *_WIDTHS[1:-1]])
_HEIGHTS = np.array([1, *(math.exp(-(width**2) / 2) for width in _WIDTHS[1:])])


@compiled
def _next_word(state: State) -> tuple[int, State]:
    """The word is signed, since arithmetic that mixes the two kinds of integer gives floats."""
    high, low = step(state[0], state[1], (_TIMES_HIGH, _TIMES_LOW, state[2], state[3]))
    return np.int64(output(high, low)), (high, low, state[2], state[3])  # type: ignore[return-value]


@compiled
def _next_uniform(state: State) -> tuple[float, State]:
    word, state = _next_word(state)
    return (word >> 11 & 2**53 - 1) / 2**53, state


@compiled
def _next_in_tail(state: State) -> tuple[float, State]:
    while True:
        first, state = _next_uniform(state)
        second, state = _next_uniform(state)
        excess = -(1 / _TAIL) * math.log1p(-first)
        if -2 * math.log1p(-second) > excess * excess:
            return _TAIL + excess, state


@compiled
def _sign(word: int, bit: int) -> int:
    """A branch here would be mispredicted every other time."""
    return 1 - 2 * (word >> bit & 1)


@entry_point
def _fill_uniform(states: Words, values: Floats) -> None:
    for trial in range(len(states)):
        state = states[trial, 0], states[trial, 1], states[trial, 2], states[trial, 3]
        for place in range(values.shape[1]):
            values[trial, place], state = _next_uniform(state)
        states[trial, 0], states[trial, 1] = state[:2]


@entry_point
def _fill_normal(states: Words, values: Floats) -> None:
    """One word gives a layer, a sign and a place along the layer. Under the layer above, that is always a hit."""
    for trial in range(len(states)):
        state, place = (states[trial, 0], states[trial, 1], states[trial, 2], states[trial, 3]), 0
        while place < values.shape[1]:
            word, state = _next_word(state)
            layer, sign = word & 255, _sign(word, 8)
            size = (word >> 9 & 2**52 - 1) / 2**52 * _WIDTHS[layer]
            if size >= _WIDTHS_ABOVE[layer] and layer == 0:
                size, state = _next_in_tail(state)
                sign = _sign(word, 17)
            elif size >= _WIDTHS_ABOVE[layer]:
                share, state = _next_uniform(state)
                if _HEIGHTS[layer] + share * (_HEIGHTS[layer - 1] - _HEIGHTS[layer]) >= math.exp(-size * size / 2):
                    continue
            values[trial, place] = sign * size
            place += 1
        states[trial, 0], states[trial, 1] = state[:2]


@entry_point
def _start(seeds: Words) -> None:
    """Turn each row of four seed words into a `State`, as `PCG64` does."""
    one = np.uint64(1)
    for words in seeds:
        plus_high, plus_low = words[2] << one | words[3] >> np.uint64(63), words[3] << one | one
        high, low = step(words[0], words[1], (np.uint64(0), one, plus_high, plus_low))
        words[0], words[1] = step(high, low, (_TIMES_HIGH, _TIMES_LOW, plus_high, plus_low))
        words[2], words[3] = plus_high, plus_low


class Draws:
    """Each method takes a row of values from every trial's own stream, as NumPy's method of that name would."""

    def __init__(self, seeds: Words) -> None:
        self.trials, self._states = len(seeds), seeds.copy()
        _start(self._states)

    def random(self, count: int) -> Floats:
        values = np.empty((self.trials, count))
        _fill_uniform(self._states, values)
        return values

    def normal(self, count: int) -> Floats:
        values = np.empty((self.trials, count))
        _fill_normal(self._states, values)
        return values

    def uniform(self, low: Floats | float, high: Floats | float, count: int) -> Floats:
        return low + (high - low) * self.random(count)

    def choice(self, chances: Floats, count: int) -> Integers:
        draws, totals = self.random(count), np.cumsum(chances)
        chosen = np.zeros(draws.shape, dtype=np.uint8)
        for limit in totals[:-1] / totals[-1]:
            chosen += draws >= limit
        return chosen.astype(np.intp)

    def _by_numpy(self, draw: Callable[[np.random.Generator, int], Any], trials: Iterable[int] | None = None) -> Any:
        """Lend each trial's state to a generator, and list what `draw` takes from it for that trial."""
        source = np.random.PCG64(0)
        generator, lent, rows = np.random.Generator(source), source.state, []
        for trial in range(self.trials) if trials is None else trials:
            high, low, plus_high, plus_low = self._states[trial].tolist()
            lent["state"] = {"state": high << 64 | low, "inc": plus_high << 64 | plus_low}
            source.state = lent
            rows.append(draw(generator, trial))
            self._states[trial, :2] = divmod(source.state["state"]["state"], 2**64)
        return rows

    def exponential(self, count: int) -> Floats:
        return np.array(self._by_numpy(lambda generator, _: generator.standard_exponential(count)))

    def lognormal(self, sd: float, count: int) -> Floats:
        return np.array(self._by_numpy(lambda generator, _: generator.lognormal(0, sd, count)))

    def poisson(self, means: Floats) -> Integers:
        return np.array(self._by_numpy(lambda generator, trial: generator.poisson(means[trial])))

    def gamma(self, shapes: Floats, chosen: Booleans) -> Floats:
        """Only the chosen trials draw, and have a row."""
        trials = np.flatnonzero(chosen).tolist()
        return np.array(self._by_numpy(lambda generator, trial: generator.standard_gamma(shapes[trial]), trials))

    def random_of_sizes(self, counts: Integers) -> Floats:
        """Each trial draws its own number of uniform values, and they are strung together."""
        return np.concatenate(self._by_numpy(lambda generator, trial: generator.random(counts[trial])))
