"""Finds what a region keeps of a graph, reading only that from its index."""

from collections.abc import Iterator
from functools import cache, lru_cache
from itertools import pairwise

import numpy as np

from sbtool._arrays import Indices, Int32s, Int64s, offsets_of, ranges, unique
from sbtool.deconstruct.cutter import Part, Piece, Visits
from sbtool.deconstruct.cutting import steps_in
from sbtool.deconstruct.intervals import Intervals
from sbtool.deconstruct.region import Contigs, Region
from sbtool.errors import repeat_remarks
from sbtool.gfa.indexed.opening import Index
from sbtool.gfa.indexed.paths import StoredPaths, load_names
from sbtool.gfa.path_options import PathOptions
from sbtool.gfa.reference import renamed, warn_of_guess
from sbtool.graph import paths as stores
from sbtool.graph.paths import Paths, Reference
from sbtool.io.spill import Spill


class IndexedGraph:
    """The same parts as `cutting.WholeGraph` gives. Any step may raise `Damaged`."""

    def __init__(self, index: Index, paths: StoredPaths, reference: Reference | None) -> None:
        self._index, self._file = index, index.file
        self._paths, self._reference = paths, reference
        self._array = cache(self._file.__getitem__)

    @classmethod
    def of(cls, index: Index, options: PathOptions) -> "IndexedGraph | None":
        """None if it has no tables for regions, or they are of other roles or another reference."""
        file = index.file
        if (facts := file.facts.get("regions")) is None:
            return None
        wanted, delimiter, excluded = facts["options"]
        if (delimiter, tuple(excluded)) != (options.sample_delimiter, options.excluded):
            return None
        names, reference = load_names(file, "names with roles"), None
        if facts["reference"]:
            name, is_guess = facts["reference"]
            paths = Paths.none().regrouped(
                load_names(file, "reference names"), np.zeros(1, np.int64)
            )
            reference = Reference(name, paths, file.json("reference rows"), tuple(wanted), is_guess)
        if tuple(wanted) != options.reference:
            if wanted or reference is None:
                return None
            if (reference := renamed(reference, options.reference, names)) is None:
                return None
        return cls(index, StoredPaths.of(file, "paths", names), reference)

    def part(self, region: Region, margin: int) -> Part:
        file, source = self._file, self._index.graph
        if not margin:  # a margin follows the region itself
            warn_of_guess(self._reference, source)
            repeat_remarks(file.facts["option remarks"] + file.facts["regions"]["remarks"], source)
        covered = Intervals(file.json("contigs"), *file.whole("covered").T)
        contigs = Contigs(covered, load_names(file, "reference names"), source)
        segments = self._segments_in(region.locate(contigs).widened(margin))
        windows = unique(self._array("segment windows").take(segments))
        frames, text = file.whole("frames"), self._array("text")

        @lru_cache(1)
        def frame_of(row: int) -> tuple[bytes, bytes]:
            before, after = (text.read(*bounds).tobytes() for bounds in frames[row].reshape(2, 2))
            return before, after

        return Part(
            text=self._text_of(self._lines_kept(segments, windows)),
            other_lines=file.facts["regions"]["other lines"],
            paths=self._paths,
            frame_of=frame_of,
            pieces=self._pieces_of_paths(segments, windows),
            reference=self._reference,
            stable_pieces=self._stable_pieces(segments, windows),
            source=source,
            inputs=self._index.inputs,
        )

    def _segments_in(self, intervals: Intervals) -> Int32s:
        """Ascending."""
        array, whole = self._array, self._file.whole
        bounds, contigs = whole("window steps"), whole("window contigs")
        near = intervals.overlap(contigs, whole("window starts"), whole("window ends"))
        sizes = np.diff(bounds)[near]
        steps = ranges(bounds[:-1][near], sizes)
        starts, ends = array("step starts").take(steps), array("step ends").take(steps)
        inside, ending = steps_in(intervals, contigs[near].repeat(sizes), starts, ends)

        sites = unique(
            array("step sites").take(steps[inside]), array("step next sites").take(steps[ending])
        )
        sites = sites[sites >= 0]
        kept = [
            array("step vertices").take(steps[inside]) >> 1,
            self._listed("site segments", sites),
        ]
        kept += [array("site entrances").take(sites), array("site exits").take(sites)]
        return unique(*kept)

    def _lines_kept(self, segments: Int32s, windows: Int32s) -> Int64s:
        edges = np.sort(self._listed("window edges", windows))
        for end in ("edge sources", "edge targets"):
            edges = edges[_numbers_among(segments, self._array(end).take(edges)) >= 0]
        lines = self._array("segment lines").take(segments), self._array("edge lines").take(edges)
        return np.sort(np.concatenate([self._file.whole("header lines"), *lines]))

    def _text_of(self, lines: Int64s) -> Spill:
        firsts = np.flatnonzero(np.diff(lines, prepend=-2) > 1)
        lasts, offsets = np.append(firsts[1:], len(lines)) - 1, self._array("line_offsets")
        starts, stops = (
            offsets.take(lines[firsts]).tolist(),
            offsets.take(lines[lasts] + 1).tolist(),
        )
        text = Spill()
        for start, stop in zip(starts, stops, strict=True):
            for part in self._array("text").parts(start, stop):
                text.write(part.data)
        return text

    def _pieces_of_paths(self, segments: Int32s, windows: Int32s) -> Iterator[Piece]:
        stretches = unique(self._listed("paths: window stretches", windows))
        firsts = self._array("paths: stretch steps").take(stretches)
        owners = self._paths.owners_of(firsts)
        on_reference = np.isin(owners, self._reference.rows if self._reference else ())
        for chosen in (on_reference, ~on_reference):
            yield from self._pieces("paths", self._paths, stretches[chosen], segments)

    def _stable_pieces(self, segments: Int32s, windows: Int32s) -> Iterator[Piece]:
        stretches = unique(self._listed("stable: window stretches", windows))
        yield from self._pieces(
            "stable", StoredPaths.of(self._file, "stable", ()), stretches, segments
        )

    def _pieces(
        self, label: str, paths: StoredPaths, stretches: Int64s, segments: Int32s
    ) -> Iterator[Piece]:
        bounds = self._array(f"{label}: stretch steps")
        firsts, stops = bounds.take(stretches), bounds.take(stretches + 1)
        coordinates = self._array(f"{label}: stretch coordinates").take(stretches)
        is_doubtful = self._file.whole(f"{label}: doubtful")
        for batch in _batches(paths, firsts, stops):
            sizes = stops[batch] - firsts[batch]
            steps = ranges(firsts[batch], sizes)
            vertices = paths.steps.take(steps)
            added = lengths = self._array("lengths").take(vertices >> 1)
            if f"{label}: overlaps" in self._file:
                added = lengths - self._array(f"{label}: overlaps").take(steps)
            offsets = offsets_of(added)
            ends = offsets[1:] + (coordinates[batch] - offsets[offsets_of(sizes)[:-1]]).repeat(
                sizes
            )

            numbers = _numbers_among(segments, vertices >> 1)
            kept = np.flatnonzero(numbers >= 0)
            visits = Visits(steps[kept], 2 * numbers[kept] + (vertices[kept] & 1))
            cuts = visits.piece_bounds(paths)
            starts = (ends - lengths)[kept[cuts[:-1]]]
            yield from visits.pieces(paths, cuts, starts, ends[kept[cuts[1:] - 1]], is_doubtful)

    def _listed(self, name: str, owners: Indices) -> Indices:
        """The items of these owners."""
        offsets = self._array(f"{name}: offsets")
        return self._array(name).take_ranges(offsets.take(owners), offsets.take(owners + 1))


def _numbers_among(segments: Int32s, others: Int32s) -> Int32s:
    """Where each of the others is among the ascending segments, or -1."""
    places = segments.searchsorted(others).clip(max=len(segments) - 1)
    return np.where(segments[places] == others, places, -1).astype(np.int32)


def _batches(paths: StoredPaths, firsts: Int64s, stops: Int64s) -> Iterator[slice]:
    """Runs of stretches that have few steps, and all that any one path has."""
    owners = paths.offsets.searchsorted(firsts, "right")
    path_starts = np.flatnonzero(np.diff(owners, prepend=-1))
    groups = offsets_of(stops - firsts)[path_starts] // stores.BATCH_STEPS
    bounds = [*path_starts[np.diff(groups, prepend=-1) > 0].tolist(), len(firsts)]
    return (slice(start, stop) for start, stop in pairwise(bounds))
