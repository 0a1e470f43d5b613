"""Measures fragments that are longer than the segments, by the shortest way between their mates."""

import heapq
from functools import cache

import numpy as np

from sbtool._arrays import Floats
from sbtool.mapping.index import GraphIndex
from sbtool.mapping.insert_size import MIN_PAIRS, InsertSize, insert_size_of

_MAX_PAIRS = 2000
_MAX_SEGMENTS = 200  # that are reached from each
_WIDTH = 1.5  # the longest fragment of a library, in its shortest
_MIN_SHARE = 0.4  # the other pairs pass a segment that the shortest way avoids
_OPPOSITE = {"inward": "outward", "outward": "inward"}


def measure_across_segments(
    hits: np.ndarray, index: GraphIndex, short_ones: str | None
) -> InsertSize | None:
    """From one library's hits. `short_ones` is the orientation of its pairs on one segment.

    Through a repeat there are ways in both orientations. The short pairs of a mate-pair library
    face the other way than the long ones; without them, one orientation must fit far better.
    """
    across = (np.diff(hits["fragment"]) == 0) & (np.diff(hits["mate"]) == 1)
    rows = np.flatnonzero(across & (np.diff(hits["vertex"] >> 1) != 0))[:_MAX_PAIRS]
    firsts, seconds = hits[rows], hits[rows + 1]
    alike = {way: _most_alike(_sizes(firsts, seconds, index, way)) for way in _OPPOSITE}
    way = _OPPOSITE.get(short_ones or "") or max(alike, key=lambda way: len(alike[way]))
    sizes, rivals = alike[way], alike[_OPPOSITE[way]]
    is_clear = short_ones in _OPPOSITE or len(sizes) >= 2 * len(rivals)
    if not is_clear or len(sizes) < max(MIN_PAIRS, _MIN_SHARE * len(rows)):
        return None
    return insert_size_of(way, sizes, np.ones(len(sizes)))


def _sizes(firsts: np.ndarray, seconds: np.ndarray, index: GraphIndex, way: str) -> Floats:
    """Of the pairs between which there is a way."""
    graph, overlap = index.graph, index.overlap

    @cache
    def gaps_from(source: int) -> dict[int, int]:
        gaps: dict[int, int] = {}
        queue = [(-overlap, child) for child in graph.adjacency.children_of(source).tolist()]
        while queue and len(gaps) < _MAX_SEGMENTS:
            gap, vertex = heapq.heappop(queue)
            if vertex not in gaps:
                gaps[vertex] = gap
                for child in graph.adjacency.children_of(vertex).tolist():
                    heapq.heappush(queue, (gap + graph.lengths[vertex >> 1] - overlap, child))
        return gaps

    turn = way == "outward"
    to_ends = sum(
        mates["read_length"] - mates["begin"] if turn else mates["end"]
        for mates in (firsts, seconds)
    )
    ends = zip((firsts["vertex"] ^ turn).tolist(), (seconds["vertex"] ^ turn).tolist(), strict=True)
    sizes = to_ends + np.array([gaps_from(a).get(b ^ 1, np.nan) for a, b in ends], float)
    found: Floats = sizes[sizes > 0]
    return found


def _most_alike(sizes: Floats) -> Floats:
    sizes = np.sort(sizes)
    stops = np.searchsorted(sizes, _WIDTH * sizes)
    first = int(np.argmax(stops - np.arange(len(sizes)))) if len(sizes) else 0
    return sizes[first : stops[first]] if len(sizes) else sizes
