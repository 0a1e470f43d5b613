"""Writes the P and W lines of the cleaned graph, with ranges and tags that are still true."""

import re
from bisect import bisect_right
from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from sbtool._arrays import Int64s, Mask, Spans, decode, encode, sum_pieces
from sbtool.cleaning.work import Work
from sbtool.gfa.path_writing import write_path_lines
from sbtool.gfa.paths import Frames, path_name
from sbtool.graph.flat import Graph
from sbtool.graph.path_names import PathName
from sbtool.graph.paths import PathStore
from sbtool.graph.walks import walk_lengths
from sbtool.io import rows
from sbtool.io.rows import TABBED, Writable

REROUTED_TAG = b"rr"


class _Range(NamedTuple):
    """A path's place on its contig, from 0."""

    name: PathName  # knows how the line counts
    start: int
    end: int | None


@dataclass(frozen=True, eq=False)
class PathFates:
    """What became of each path of the input."""

    work: Work

    def total(self, edit: str) -> Int64s:
        return sum_pieces(self.work.edits[edit], self.work.source.pieces.bounds)

    @cached_property
    def step_counts(self) -> Int64s:
        return np.diff(self.work.graph.paths.offsets[self.work.source.pieces.bounds])

    @cached_property
    def dropped(self) -> Mask:
        dropped: Mask = (self.step_counts == 0) & (self.total("reroutes") > 0)
        return dropped

    @cached_property
    def rerouted(self) -> Mask:
        return (self.total("reroutes") > 0) & ~self.dropped

    @cached_property
    def former_references(self) -> list[str]:
        """The samples in the header's RS that no longer spell what they did, or are gone."""
        source = self.work.source
        if not len(source.graph.paths) and not source.ignored_paths:
            return []
        listed = source.graph.gfa.header.get("RS", "").split()
        if source.ignored_paths:
            return listed
        names = source.graph.paths.names
        changed = [names[row] for row in np.flatnonzero(self.total("reroutes")).tolist()]
        return [sample for sample in listed if any(name.answers_to(sample) for name in changed)]


def true_header(line: bytes, fates: PathFates) -> bytes:
    """Without the samples that can no longer serve as a reference."""

    def shortened(tag: re.Match[bytes]) -> bytes:
        left = [name for name in decode(tag[1]).split() if name not in fates.former_references]
        return b"\tRS:Z:" + encode(" ".join(left)) if left else b""

    if not line.startswith(b"H") or not fates.former_references:
        return line
    return re.sub(rb"\tRS:Z:([^\t]*)", shortened, line)


def write_paths(out: Writable, fates: PathFates, graph: Graph, threads: int) -> None:
    """`graph` is the work's graph with its names."""
    source = fates.work.source
    if len(source.graph.paths):
        _write_new_jumps(out, fates.work, graph)
        frames = _true_frames(Frames.of(source.graph.gfa), fates)
        left = ~fates.dropped
        write_path_lines(out, graph.names, _rejoined(fates.work, left), frames.take(left), threads)


def cleaned_paths(fates: PathFates) -> PathStore:
    """The paths that `write_paths` writes."""
    source, left = fates.work.source.graph, ~fates.dropped
    paths = _rejoined(fates.work, left)
    if not fates.rerouted.any():
        return paths
    frames = Frames.of(source.gfa)
    stated, true = (each.take(left).before for each in (frames, _true_frames(frames, fates)))
    names = list(paths.names)
    for row, name in enumerate(names):
        if true[row] != stated[row] and (moved := path_name(true[row])):
            names[row] = name.renamed_as(moved)
    return paths.regrouped(names, paths.offsets, paths.jumps)


def _rejoined(work: Work, left: Mask) -> PathStore:
    """The pieces as whole paths again. The paths that are not left have no steps."""
    store, pieces = work.graph.paths, work.source.pieces
    names = [work.source.graph.paths.names[row] for row in np.flatnonzero(left).tolist()]
    offsets = np.append(store.offsets[pieces.bounds[:-1][left]], store.step_count)
    jumps = np.setdiff1d(store.offsets[:-1][pieces.jump_before], offsets)
    return store.regrouped(names, offsets, jumps)


def _write_new_jumps(out: Writable, work: Work, graph: Graph) -> None:
    """A `;` needs a J line, and that of a contig went with the route that it jumped from or to."""
    pieces, edited = work.source.pieces, work.edits["reroutes"] > 0
    if not pieces.jump_before.any() or not edited.any():
        return
    filled = np.flatnonzero(work.path_ends[:, 0] >= 0)
    before, after = filled[:-1], filled[1:]
    owners = np.searchsorted(pieces.bounds, filled, "right")
    jumped = np.diff(np.cumsum(pieces.jump_before)[filled]) > 0
    now = np.column_stack([work.path_ends[before, 1], work.path_ends[after, 0]])
    then = np.column_stack([pieces.ends[before, 1], pieces.ends[after, 0]])
    moved = (work.origins[now >> 1] != then >> 1).any(axis=1)
    moved &= edited[before] | edited[after] | (after - before > 1)
    ends = np.unique(now[jumped & moved & (np.diff(owners) == 0)], axis=0)
    cells = [
        rows.vertex(b"J\t", graph.names, ends[:, 0], TABBED),
        rows.vertex(b"\t", graph.names, ends[:, 1], TABBED),
        rows.literal(b"\t*\n"),
    ]
    out.write(rows.render(cells, len(ends)))


def _true_frames(frames: Frames, fates: PathFates) -> Frames:
    """The text around the steps. That of a path which nothing touched stays as it is."""
    work = fates.work
    # No path ends within a merged segment, so one that crosses any has fewer steps.
    respelled = fates.rerouted | (fates.step_counts != np.diff(work.source.graph.paths.offsets))
    if not respelled.any():
        return frames
    befores, afters = frames.before.tolist(), frames.after.tolist()
    for row in np.flatnonzero(respelled & ~frames.is_walk).tolist():
        afters[row] = _without_overlaps(afters[row])
    if fates.rerouted.any():
        lengths = _lengths(work.graph, work.graph.paths, work.source.pieces.bounds)
        reroutes = fates.total("reroutes").tolist()
        for row in np.flatnonzero(fates.rerouted).tolist():
            afters[row] = _with_tags(afters[row], reroutes[row], lengths[row])
        for row, moved in _moved_ranges(fates, _stated_ranges(work, befores), lengths).items():
            befores[row] = _with_range(befores[row], moved)
    return Frames(Spans.of(befores), Spans.of(afters))


def _lengths(graph: Graph, pieces: PathStore, bounds: Int64s) -> list[int]:
    """Per path, in bases, or -1."""
    batches = (batch.paths for batch in pieces.batches())
    lengths = np.concatenate([walk_lengths(graph, each.offsets, each.steps) for each in batches])
    unknown = sum_pieces(lengths < 0, bounds)
    totals: list[int] = np.where(unknown, -1, sum_pieces(lengths, bounds)).tolist()
    return totals


def _stated_ranges(work: Work, befores: list[bytes]) -> dict[int, _Range]:
    """By row, those of the input's paths that state a place."""
    graph, ranges = work.source.graph, {}
    for row, (name, before) in enumerate(zip(graph.paths.names, befores, strict=True)):
        is_walk = before.startswith(b"W")
        if before.split(b"\t")[4] == b"*" if is_walk else not name.has_subrange:
            continue
        end = name.end
        if not is_walk or end is None:
            steps = graph.paths[row]
            length = int(walk_lengths(graph, np.array([0, len(steps)]), steps)[0])
            name = name.measured(length)
            end = name.start + length if end is None and length >= 0 else end
        ranges[row] = _Range(name, name.start, end)
    return ranges


def _moved_ranges(
    fates: PathFates, ranges: dict[int, _Range], lengths: list[int]
) -> dict[int, _Range]:
    """The ranges that change. They are those of the contig with all its parts' changes made."""
    rerouted, heads, tails = fates.rerouted, *map(fates.total, ("cut_from_start", "cut_from_end"))
    growths: dict[str, list[tuple[int, int]]] = defaultdict(list)  # by contig: where, how much
    for row, (name, start, end) in ranges.items():
        if rerouted[row] and end is not None and lengths[row] >= 0:
            growth = int(heads[row] + tails[row]) + lengths[row] - (end - start)
            growths[name.whole].append((end, growth))
    places = {contig: sorted(end for end, _ in found) for contig, found in growths.items()}
    shifts = {
        contig: [0, *accumulate(growth for _, growth in sorted(found))]
        for contig, found in growths.items()
    }

    reference, moved = fates.work.source.graph.reference, {}
    for row in ranges.keys() - set(reference.rows if reference else ()):
        name, start, end = ranges[row]
        shift = 0
        if name.whole in shifts:
            shift = max(shifts[name.whole][bisect_right(places[name.whole], start)], -start)
        if rerouted[row]:
            start += shift + int(heads[row])
            moved[row] = _Range(name, start, start + lengths[row] if lengths[row] >= 0 else None)
        elif shift:
            moved[row] = _Range(name, start + shift, None if end is None else end + shift)
    return moved


def _with_range(before: bytes, moved: _Range) -> bytes:
    name, start, end = moved
    if before.startswith(b"W"):
        whose = before.split(b"\t")[:4]
        return b"\t".join([*whose, b"%d" % start, b"*" if end is None else b"%d" % end, b""])
    renamed = f"{name.whole}[{start}]" if end is None else name.with_range(start, end)
    return b"P\t" + encode(renamed) + b"\t"


def _without_overlaps(after: bytes) -> bytes:
    """`*` takes a P line's overlaps from the links."""
    return b"\t".join([b"\t*", *after.split(b"\t")[2:]])


def _with_tags(after: bytes, reroutes: int, length: int) -> bytes:
    fields = after.split(b"\t")
    earlier = [tag[5:] for tag in fields if tag.startswith(REROUTED_TAG + b":")]
    reroutes += sum(int(count) for count in earlier if count.isdigit() and len(count) < 19)
    others = [field for field in fields if not field.startswith((REROUTED_TAG + b":", b"LN:"))]
    if length >= 0 and any(field.startswith(b"LN:") for field in fields):
        others.append(b"LN:i:%d" % length)
    return b"\t".join([*others, REROUTED_TAG + b":i:%d" % reroutes])
