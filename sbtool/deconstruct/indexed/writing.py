"""Writes an index: the whole graph, and the tables for regions."""

import os
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from sbtool._arrays import Indices, Int32s, Int64s, Mask, offsets_of, unique
from sbtool._threads import both, ordered_map
from sbtool.bubbles.sites import Sites, find_sites
from sbtool.deconstruct.axis import Axis, measured_axis
from sbtool.deconstruct.cutting import (
    PURPOSE,
    count_other_lines,
    covered_by,
    emptiable_after,
    join_ends,
)
from sbtool.errors import (
    InputError,
    UsageError,
    counted,
    excerpt,
    keeping_remarks,
    repeat_remarks,
)
from sbtool.gfa.indexed.arrays import store_graph
from sbtool.gfa.indexed.opening import MAGIC
from sbtool.gfa.indexed.paths import store_names, store_paths
from sbtool.gfa.loading import Detail, can_reread, parse_graph
from sbtool.gfa.path_options import PathOptions
from sbtool.gfa.path_roles import with_exclusions
from sbtool.gfa.paths import Frames
from sbtool.gfa.reference import warn_of_guess
from sbtool.graph.flat import Graph
from sbtool.graph.paths import PathBatch, PathStore, Reference
from sbtool.io.array_file import ArrayWriter, Block, pack
from sbtool.io.formats import INDEX_ENDING
from sbtool.io.progress import progress
from sbtool.io.sink import Outputs
from sbtool.io.source import PathLike, display_name
from sbtool.io.stamps import digest_of, stamp_of

# A region reads about this many steps of each haplotype beyond its own.
STEPS_PER_STRETCH = 1 << 10


def write_index(path: PathLike, options: PathOptions, threads: int) -> str:
    """Returns a summary."""
    name = os.fspath(path)
    if not can_reread(name):
        if name != "-" and not os.path.exists(name):
            raise InputError("cannot open: there is no such file; check the path", name)
        raise UsageError("an index lies beside its graph, so name a file", display_name(name))
    with Outputs() as outputs:
        out = ArrayWriter(outputs.open(name + INDEX_ENDING, "sbi"), MAGIC, threads)
        graph = _read_and_stamp(out, name, options, threads)
        find = partial(find_sites, graph, threads=threads)
        _, sites = both(partial(store_graph, out, graph), find, threads, graph.segment_count)
        regions = _store_regions(out, sites, options)
        out.finish()
    contents = f"{counted(graph.segment_count, 'segment')} and {counted(len(graph.paths), 'path')}"
    return f"{contents} in {name}{INDEX_ENDING}, of {out.size:,} bytes; {regions}"


def _read_and_stamp(out: ArrayWriter, name: str, options: PathOptions, threads: int) -> Graph:
    stamp = stamp_of(name)
    with keeping_remarks() as remarks:
        parse = partial(parse_graph, name, Detail.EVERYTHING, options, threads)
        graph, digest = both(parse, partial(digest_of, name), threads, os.path.getsize(name))
    if stamp_of(name) != stamp:
        raise InputError("it changed while it was read; index it when it is complete", name)
    repeat_remarks(remarks, name)
    # These are of the options, and not of the file.
    with keeping_remarks() as of_options:
        with_exclusions(graph.paths.names, options.excluded, name)
    own = [remark for remark in remarks if remark not in of_options]
    out.facts |= {"stamp": stamp, "digest": digest, "remarks": own, "option remarks": of_options}
    return graph


def _store_regions(out: ArrayWriter, sites: Sites, options: PathOptions) -> str:
    """Says what positions count on."""
    graph, reference = sites.graph, sites.graph.reference
    told = reference and replace(reference, is_guess=False)
    try:
        with keeping_remarks() as remarks:
            axis = measured_axis(graph.with_paths(graph.paths, told), PURPOSE)
    except InputError:
        return "it has no reference with positions, so no regions"
    warn_of_guess(reference, graph.source)
    repeat_remarks(remarks, graph.source)

    windows, count = _store_reference(out, axis, sites)
    _store_lines(out, graph, windows, count)
    _store_stretches(out, "paths", axis.graph, graph.paths, windows, count)
    if reference and not reference.rows:
        store_paths(out, "stable", reference.paths)
        _store_stretches(out, "stable", axis.graph, reference.paths, windows, count)
    covered = covered_by(axis)
    out.add("covered", np.column_stack([covered.contigs, covered.starts, covered.ends]))
    out.add_json("contigs", axis.contigs)
    out.add_json("reference rows", list(reference.rows if reference else ()))
    store_names(out, "names with roles", graph.paths.names)
    store_names(out, "reference names", axis.paths.names)
    out.facts["regions"] = {
        "options": options,
        "reference": reference and [reference.name, reference.is_guess],
        "remarks": remarks,
        "other lines": count_other_lines(graph.gfa),
    }
    return f"regions count on {excerpt(reference.name) if reference else axis.reference.name}"


def _store_reference(out: ArrayWriter, axis: Axis, sites: Sites) -> tuple[Int32s, int]:
    """Returns each segment's window or -1, and how many windows there are."""
    vertices, bounds = axis.paths.steps, _stretch_bounds(axis)
    ends = axis.step_offsets[1:] + axis.shifts.repeat(np.diff(axis.piece_steps))
    starts = ends - axis.graph.lengths[vertices >> 1]
    out.add("window steps", bounds)
    out.add("window contigs", axis.piece_contigs[axis.pieces_of(bounds[:-1])])
    out.add("window starts", np.minimum.reduceat(starts, bounds[:-1]))
    out.add("window ends", np.maximum.reduceat(ends, bounds[:-1]))
    out.add("step vertices", vertices)
    out.add("step starts", starts)
    out.add("step ends", ends)
    del starts, ends

    # Outermost sites are numbered on their own. The last place of each array stands for none.
    is_outermost = sites.parents < 0
    outermost = np.append(np.cumsum(is_outermost) - 1, -1).astype(np.int32)
    segment_sites = outermost[sites.owners]
    holding, opened = segment_sites[vertices >> 1], outermost[emptiable_after(sites, vertices)]
    out.add("step sites", holding)
    out.add("step next sites", opened)
    site_count, count = int(np.count_nonzero(is_outermost)), len(bounds) - 1
    segments = np.arange(len(segment_sites), dtype=np.int32)
    _store_lists(out, "site segments", segment_sites, segments, site_count)
    site_ends = np.column_stack([sites.entrances[is_outermost], sites.exits[is_outermost]]) >> 1
    out.add("site entrances", site_ends[:, 0])
    out.add("site exits", site_ends[:, 1])

    step_windows = np.arange(count, dtype=np.int32).repeat(np.diff(bounds))
    site_windows = np.full(site_count + 1, -1, np.int32)
    site_windows[opened] = site_windows[holding] = step_windows
    site_windows[-1] = -1
    windows = site_windows[segment_sites]
    touched = np.flatnonzero(site_windows >= 0)
    windows[site_ends[touched]] = site_windows[touched, np.newaxis]
    windows[vertices >> 1] = step_windows
    out.add("segment windows", windows)
    return windows, count


def _store_lines(out: ArrayWriter, graph: Graph, windows: Int32s, count: int) -> None:
    document, (joins, joined) = graph.gfa, join_ends(graph)
    out.add("header lines", document.lines_of("H"))
    out.add("segment lines", document.lines_of("S"))
    before, after = Frames.of(document)
    out.add("frames", np.column_stack([before.starts, before.stops, after.starts, after.stops]))

    ends = np.concatenate([graph.links.ends >> 1, joined])
    out.add("edge lines", np.append(document.lines_of("L"), joins))
    out.add("edge sources", ends[:, 0])
    out.add("edge targets", ends[:, 1])
    owners = np.append(windows, np.int32(-1))[ends[:, 0]]
    _store_lists(out, "window edges", owners, np.arange(len(ends), dtype=np.int32), count)


class _Stretches(NamedTuple):
    """Those of a batch of paths."""

    first_steps: Int64s
    coordinates: Int64s  # where the bases start that the first step adds
    visits: Int64s  # the distinct `stretch << 32 | window`
    overlaps: list[Block]  # per step: the bases that it does not add
    is_doubtful: Mask  # per path


def _store_stretches(
    out: ArrayWriter, label: str, graph: Graph, paths: PathStore, windows: Int32s, count: int
) -> None:
    has_overlaps = graph.links.widest_overlap > 0

    def stretches_of(batch: PathBatch) -> _Stretches:
        rows = range(batch.rows.start, batch.rows.stop)
        axis = Axis(graph, Reference("", batch.paths, rows), warns=False)
        firsts, segments = _stretch_bounds(axis)[:-1], batch.paths.steps >> 1
        overlaps = (
            pack(graph.lengths[segments] - np.diff(axis.step_offsets)) if has_overlaps else []
        )
        visits = _visits(windows[segments], firsts)
        advance(batch.paths.step_count)
        return _Stretches(
            batch.first_step + firsts, axis.coordinates(firsts), visits, overlaps, axis.is_doubtful
        )

    first_steps, coordinates, visits = ([np.zeros(0, np.int64)] for _ in range(3))
    doubtful, earlier = [np.zeros(0, bool)], 0
    with progress("indexing positions", paths.step_count, " steps") as advance:
        for done in ordered_map(stretches_of, paths.batches(), out.threads):
            if has_overlaps:
                out.add_packed(f"{label}: overlaps", np.int64, [done.overlaps])
            first_steps.append(done.first_steps)
            coordinates.append(done.coordinates)
            visits.append(done.visits + (earlier << 32))
            doubtful.append(done.is_doubtful)
            earlier += len(done.first_steps)
    out.add(f"{label}: doubtful", np.concatenate(doubtful))
    out.add(f"{label}: stretch steps", np.append(np.concatenate(first_steps), paths.step_count))
    out.add(f"{label}: stretch coordinates", np.concatenate(coordinates))
    pairs = np.concatenate(visits)
    _store_lists(out, f"{label}: window stretches", pairs & 0xFFFFFFFF, pairs >> 32, count)


def _stretch_bounds(axis: Axis) -> Int64s:
    """No stretch is empty, or runs over a jump or the end of a path."""
    regular = np.arange(0, axis.paths.step_count, STEPS_PER_STRETCH)
    return unique(regular, axis.piece_steps)


def _visits(step_windows: Int32s, first_steps: Int64s) -> Int64s:
    changes = np.flatnonzero(step_windows[1:] != step_windows[:-1]) + 1
    steps = np.append(changes, first_steps)
    steps = steps[step_windows[steps] >= 0]
    return unique((first_steps.searchsorted(steps, "right") - 1) << 32 | step_windows[steps])


def _store_lists(out: ArrayWriter, name: str, owners: Indices, items: Indices, count: int) -> None:
    """The items of each of `count` owners. Those of owner -1 are left out."""
    sizes = np.bincount(owners + 1, minlength=count + 1)
    out.add(f"{name}: offsets", offsets_of(sizes[1:]))
    out.add(name, items[np.argsort(owners, kind="stable")[sizes[0] :]])
