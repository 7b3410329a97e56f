"""One line of progress with the time left. It watches the cache, so it works for cluster jobs too."""

import threading
import time
from collections import deque
from collections.abc import Iterable
from typing import TextIO

from subequiv.study.stores.batches import Chunk
from subequiv.study.stores.cache import Cache
from subequiv.support.terminal_text import counted

SECONDS_BETWEEN_LOG_LINES = 10


def duration(seconds: float) -> str:
    if seconds < 100:
        return f"{max(seconds, 1):.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:.1f} h"


class Progress:
    def __init__(self, batches: Iterable[list[Chunk]], cache: Cache, stream: TextIO) -> None:
        self._queues = [deque(batch) for batch in batches]
        self._work, self._trials = self._left()
        self._cache, self._stream, self._started = cache, stream, time.monotonic()
        self._stopped = threading.Event()
        self._thread = threading.Thread(target=self._watch, daemon=True)

    def _left(self) -> tuple[float, int]:
        chunks = [chunk for queue in self._queues for chunk in queue]
        return sum(chunk.seconds for chunk in chunks), sum(chunk.stop - chunk.start for chunk in chunks)

    def _stored(self, chunk: Chunk) -> bool:
        return any(piece[:2] == (chunk.start, chunk.stop) for piece in self._cache.pieces(chunk.key))

    def work(self) -> str:
        scenarios = {chunk.key for queue in self._queues for chunk in queue}
        return f"{counted(self._trials, 'trial')} of {counted(len(scenarios), 'scenario')}"

    def line(self) -> str:
        for queue in self._queues:
            while queue and self._stored(queue[0]):
                queue.popleft()
        (work, trials), elapsed = self._left(), time.monotonic() - self._started
        if not trials:
            return f"Testing and drawing; {duration(elapsed)} so far"
        share = 1 - work / self._work
        left = f", about {duration(elapsed * (1 - share) / share)} left" if share else ""
        return f"Simulating: {share:.0%} ({self._trials - trials:,} of {self._trials:,} trials){left}"

    def _watch(self) -> None:
        live = self._stream.isatty()
        # A log gets ever fewer lines, so that a run of hours does not fill pages.
        while not self._stopped.wait(
            1 if live else max(SECONDS_BETWEEN_LOG_LINES, (time.monotonic() - self._started) / 4)
        ):
            print(f"\r{self.line():<79}" if live else self.line(), end="" if live else "\n", file=self._stream)
            self._stream.flush()
        if live:
            print(f"\r{'':<79}\r", end="", file=self._stream, flush=True)

    def start(self) -> None:
        self._started = time.monotonic()
        if self._trials:
            print(f"Simulating {self.work()}", file=self._stream, flush=True)
        self._thread.start()

    def stop(self) -> None:
        self._stopped.set()
        if self._thread.is_alive():
            self._thread.join()
