"""How far a run has come. This is read from the cache, so it works for cluster jobs too."""

from collections import deque
from collections.abc import Iterable

from subequiv.study.stores.batches import Chunk
from subequiv.study.stores.cache import Cache
from subequiv.support.progress import duration
from subequiv.support.terminal_text import counted


class RunProgress:
    """This follows the chunks that a run has yet to simulate. Each batch stores its chunks in order."""

    def __init__(self, batches: Iterable[list[Chunk]], cache: Cache) -> None:
        self._cache = cache
        self._queues = [deque(batch) for batch in batches]
        self._all_seconds, self._all_trials = self._left()

    def _left(self) -> tuple[float, int]:
        """Return the expected seconds and the number of trials that are left."""
        chunks = [chunk for queue in self._queues for chunk in queue]
        return sum(chunk.seconds for chunk in chunks), sum(chunk.stop - chunk.start for chunk in chunks)

    def _is_stored(self, chunk: Chunk) -> bool:
        return any((piece.start, piece.stop) == (chunk.start, chunk.stop) for piece in self._cache.pieces(chunk.key))

    def work(self) -> str:
        scenarios = {chunk.key for queue in self._queues for chunk in queue}
        return f"{counted(self._all_trials, 'trial')} of {counted(len(scenarios), 'scenario')}"

    def describe(self, elapsed: float) -> str:
        for queue in self._queues:
            while queue and self._is_stored(queue[0]):
                queue.popleft()
        seconds, trials = self._left()
        if not trials:
            return f"Testing and drawing; {duration(elapsed)} so far"
        share = 1 - seconds / self._all_seconds
        text = f"Simulating: {share:.0%} ({self._all_trials - trials:,} of {self._all_trials:,} trials)"
        if share:
            text += f", about {duration(elapsed * (1 - share) / share)} left"
        return text
