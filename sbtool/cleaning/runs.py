"""Unbranched runs of segments."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sbtool._arrays import Floats, Int32s, Int64s, Mask, take
from sbtool.cleaning import _runs
from sbtool.graph.flat import Graph, Links
from sbtool.graph.paths import Paths


@dataclass(frozen=True, eq=False)
class Runs:
    """Run i is the vertices `steps[offsets[i]:offsets[i + 1]]`. Each living segment is in one."""

    offsets: Int64s
    steps: Int32s
    skips: Int32s  # per step: its overlap with the one before
    lengths: Int64s  # per run
    placed: Int32s  # per segment: `2 * run + strand`, or -1
    starts: Int64s  # per segment: where it begins in its run
    joined: Int32s  # per vertex: the next in its run, or -1

    @property
    def heads(self) -> Int32s:
        """The first segment of each run."""
        return self.steps[self.offsets[:-1]] >> 1

    @property
    def merged(self) -> Mask:
        return np.diff(self.offsets) > 1

    def reduce(self, how: np.ufunc, values: NDArray[Any]) -> NDArray[Any]:
        """Combine a value per segment into one per run."""
        members = values.take(self.steps >> 1)
        return how.reduceat(members, self.offsets[:-1]) if len(members) else members

    def average(self, values: Floats, weights: Floats) -> Floats:
        """The weighted mean of the values that are known; a lone segment's value exactly."""
        known = values == values
        total = self.reduce(np.add, np.where(known, values * weights, 0))
        weight = self.reduce(np.add, weights * known)
        mean = total / np.where(weight > 0, weight, np.nan)
        return np.where(self.merged, mean, values[self.heads])

    def move_links(self, links: Links, alive: Mask) -> tuple[Links, Int32s]:
        """The links that are left between runs, and which rows they were."""
        rows, ends = _runs.move_links(links.ends, alive.view(np.uint8), self.joined, self.placed)
        return Links(ends, take(links.overlaps, rows), take(links.gapped, rows)), rows

    def move_paths(self, paths: Paths) -> Paths:
        offsets, steps = _runs.move_paths(paths.offsets, paths.steps, self.joined, self.placed)
        return replace(paths, offsets=offsets, steps=steps)

    def move_vertices(self, vertices: Int32s) -> Int32s:
        """The vertex of the run that each lies in; -1 for -1."""
        moved, real = vertices.copy(), vertices >= 0
        moved[real] = self.placed[vertices[real] >> 1] ^ (vertices[real] & 1)
        return moved


def has_unbranched_link(graph: Graph) -> bool:
    """Quicker than listing them, and most graphs come without any."""
    return _runs.has_unbranched_link(graph.adjacency.offsets, graph.adjacency.children)


def unbranched_links(graph: Graph, alive: Mask) -> Int32s:
    return _runs.unbranched_links(graph.links.ends, alive.view(np.uint8), 2 * graph.segment_count)


def string_together(graph: Graph, joins: Links, alive: Mask, along: Int32s) -> Runs:
    """Join living segments over the given links, in the direction of the vertices `along`."""
    preferred = np.zeros(2 * graph.segment_count if len(along) else 0, np.uint8)
    preferred[along] = 1
    inputs = alive.view(np.uint8), graph.lengths, graph.name_keys, preferred
    return Runs(*_runs.string_together(joins.ends, joins.overlaps[:, 1], *inputs))
