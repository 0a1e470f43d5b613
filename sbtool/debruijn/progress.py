"""Progress bars on standard error."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

Advance = Callable[[int], object]


@contextmanager
def progress(shown: bool, label: str, total: int | None) -> Iterator[Advance]:
    """Gives a function to call with each amount of bytes that is done."""
    if not shown:
        yield lambda _: None
        return

    from tqdm import tqdm

    with tqdm(desc=label, total=total, unit="B", unit_scale=True, leave=False) as bar:
        yield bar.update
