"""Writes P and W lines from their steps, and the text that stands around those."""

from itertools import pairwise

import numpy as np

from sbtool._arrays import Int64s, Mask, Spans
from sbtool._threads import ordered_map
from sbtool.gfa.paths import Frames
from sbtool.graph.paths import PathStore
from sbtool.io import rows
from sbtool.io.progress import progress
from sbtool.io.rows import ARROWED, SIGNED, Writable

_STEPS_AT_ONCE = 1 << 17


def write_path_lines(
    out: Writable,
    names: Spans,
    paths: PathStore,
    frames: Frames,
    threads: int = 1,
    first_path: int = 0,
    line_end: str = "\n",
) -> None:
    """A line for each frame, with the steps of the paths from `first_path` on.

    `names` are the segments'. A jump is written as `;`, which only P lines have.
    """
    offsets = paths.offsets[first_path : first_path + len(frames.before) + 1]
    low, high = np.searchsorted(paths.jumps, offsets[[0, -1]])
    pieces = _Pieces(offsets, paths.jumps[low:high], frames.is_walk)

    def render(block: slice) -> memoryview:
        owners, offsets = pieces.owners[block], pieces.offsets[block.start : block.stop + 1]
        steps = paths.read_steps(int(offsets[0]), int(offsets[-1]))
        first, last = pieces.is_first[block], pieces.is_last[block]
        if pieces.is_walk[block.start]:
            style, comma, joiners = ARROWED, b"", np.full(len(owners), -1)
        else:
            style, comma, joiners = SIGNED, b",", np.where(first, -1, pieces.after_jump[block])
        cells = [
            rows.text(b"", frames.before, np.where(first, owners, -1)),
            rows.choice(b"", ",;", joiners),
            rows.steps(b"", names, offsets - offsets[0], steps, style, comma, b"*"),
            rows.text(b"", frames.after, np.where(last, owners, -1)),
            rows.choice(b"", [line_end], np.where(last, 0, -1)),
        ]
        return rows.render(cells, len(owners))

    blocks = pieces.blocks()
    with progress("writing paths", int(offsets[-1] - offsets[0]), " steps") as advance:
        for block, text in zip(blocks, ordered_map(render, blocks, threads), strict=True):
            out.write(text)
            advance(int(pieces.offsets[block.stop] - pieces.offsets[block.start]))


class _Pieces:
    """The paths, cut at jumps and wherever they are long. Only an empty path has an empty piece."""

    def __init__(self, bounds: Int64s, jumps: Int64s, is_walk: Mask) -> None:
        regular = np.arange(0, bounds[-1], _STEPS_AT_ONCE)
        cuts = np.setdiff1d(np.append(regular[regular > bounds[0]], jumps), bounds)
        self.offsets: Int64s = np.sort(np.append(bounds, cuts))
        firsts = np.arange(len(bounds)) + np.searchsorted(cuts, bounds)
        self.owners = np.arange(len(bounds) - 1).repeat(np.diff(firsts))
        self.is_first = np.diff(self.owners, prepend=-1) != 0
        self.is_last = np.diff(self.owners, append=-1) != 0
        self.after_jump = np.isin(self.offsets[:-1], jumps).astype(np.int64)
        self.is_walk = is_walk[self.owners]

    def blocks(self) -> list[slice]:
        """Runs of pieces that are of one kind of line, and have few enough steps."""
        group = 2 * (self.offsets[:-1] // _STEPS_AT_ONCE) + self.is_walk
        bounds = np.flatnonzero(np.diff(group, prepend=-1, append=-1)).tolist()
        return [slice(start, stop) for start, stop in pairwise(bounds)]
