"""One line on a terminal that says what a long command is doing, and how far it is."""

import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from threading import Event, RLock, Thread

Advance = Callable[[int], object]

QUIET_SECONDS = 1.5  # a command that ends sooner shows nothing
_SECONDS_BETWEEN_DRAWS = 0.25


@dataclass(eq=False)
class _Step:
    label: str
    total: int | None
    unit: str
    done: int = 0
    started: float = field(default_factory=time.monotonic)

    def advance(self, amount: int) -> None:
        self.done += amount

    def line(self, width: int) -> str:
        from tqdm import tqdm

        elapsed = time.monotonic() - self.started
        if not self.total and not self.done:
            return f"{self.label} [{tqdm.format_interval(elapsed)}]"[:width]
        shortens = (self.total or self.done) >= 1000
        meter = tqdm.format_meter(
            self.done, self.total or 0, elapsed, width, self.label, True, self.unit, shortens
        )
        return meter[:width]


class _Display:
    """Shows the latest step that is under way. A thread draws, so kernels need not report."""

    def __init__(self) -> None:
        self.steps: list[_Step] = []
        self._stopped, self._drawn = Event(), False
        self._lock = RLock()  # a warning clears the line, and drawing the line may warn
        self._stopped.set()

    @contextmanager
    def cleared(self) -> Iterator[None]:
        with self._lock:
            if self._drawn:
                self._draw("")
            yield

    def start(self) -> None:
        self._stopped = Event()
        Thread(target=self._run, args=(self._stopped,), daemon=True).start()

    def stop(self) -> None:
        with self.cleared():
            self._stopped.set()

    def refresh(self) -> None:
        with self._lock:
            if self._stopped.is_set():
                return
            width = 80
            with suppress(OSError, ValueError):
                width = os.get_terminal_size(sys.stderr.fileno()).columns or width
            self._draw("".join(step.line(width - 1) for step in self.steps[-1:]))

    def _run(self, stopped: Event) -> None:
        pause = QUIET_SECONDS
        while not stopped.wait(pause):
            pause = _SECONDS_BETWEEN_DRAWS
            self.refresh()

    def _draw(self, line: str) -> None:
        self._drawn = bool(line)
        with suppress(OSError, ValueError):
            sys.stderr.write(f"\r{line}\x1b[K")
            sys.stderr.flush()


_display = _Display()
line_cleared = _display.cleared  # print messages inside this
stop_showing = _display.stop


@contextmanager
def showing_progress(shown: bool) -> Iterator[None]:
    if shown:
        _display.start()
    try:
        yield
    finally:
        stop_showing()


@contextmanager
def progress(
    label: str, total: int | None = None, unit: str = "B", *, at_once: bool = False
) -> Iterator[Advance]:
    """Name a step. Call what it gives with each amount done, or it shows just its time."""
    _display.steps.append(step := _Step(label, total, unit))
    if at_once:
        _display.refresh()
    try:
        yield step.advance
    finally:
        _display.steps.remove(step)
