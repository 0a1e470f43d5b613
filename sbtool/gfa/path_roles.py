"""Tells haplotypes from an assembler's contigs, vg's single alleles and paths of no sample."""

import re
from collections.abc import Callable, Sequence
from fnmatch import fnmatchcase

import numpy as np

from sbtool._arrays import unique
from sbtool.errors import excerpt, warn
from sbtool.graph.flat import Graph
from sbtool.graph.path_names import PathName, Role
from sbtool.graph.paths import Paths

_ALLELE_NAME = r"_alt_.+_\d+"
# pggb's consensus of a block, vg's cover of a graph, and Cactus' record of minigraph's segments.
_MADE_UP_NAME = r"Consensus_\d[^#]*|(path_cover_\d+|_MINIGRAPH_)[#.].*"
_SPADES_NAME = r"(NODE|EDGE)_\d+_length_\d+_cov_.*"
_CONTIG_NAME = rf"(?i){_SPADES_NAME}|(contig|scaffold|unitig|ctg|[uph]?ti?g|k\d+)[_-]?\d+.*"
_GENOME_NAME = r"(?i)(ref|chr|hap|genome|[a-z]{2}_?\d{5,}\.\d|.*\|).*"
# odgi's DP:i and RC:i count paths, not reads.
_READ_DEPTH_TAG = rb"\t(KC|FC|dp|km|ll|rd|DP:f):"
# Contigs meet only in repeats, where two haplotypes share at least the ends of every variant.
_MAX_SHARED_BY_CONTIGS = 0.25
_MIN_COVERED_BY_CONTIGS = 0.9


def with_exclusions(
    names: Sequence[PathName], excluded: Sequence[str], source: str | None
) -> list[PathName]:
    """Made-up paths are excluded only beside others, without which they are all there is."""
    rows = {row for row, name in enumerate(names) if re.fullmatch(_MADE_UP_NAME, name.name)}
    if len(rows) == len(names):
        rows.clear()
    for pattern in excluded:
        if not (found := _rows_matching(names, pattern)):
            warn(f"--exclude-paths {excerpt(pattern)} matches no path", source)
        rows.update(found)
    return [
        name._replace(role=Role.EXCLUDED) if row in rows else name for row, name in enumerate(names)
    ]


def _rows_matching(names: Sequence[PathName], pattern: str) -> list[int]:
    """By a whole name first, so that the sample `s1` does not take `s10` with it."""
    return [row for row, name in enumerate(names) if name.answers_to(pattern)] or [
        row
        for row, name in enumerate(names)
        if name.name.startswith(pattern) or fnmatchcase(name.name, pattern)
    ]


def with_roles(
    names: Sequence[PathName],
    take: Callable[[Sequence[int]], Paths],
    graph: Graph,
    first_tags: bytes,
) -> list[PathName]:
    """`take` parses some of the paths. `first_tags` are those of the first S line."""
    roled = [name._replace(role=Role.ALLELE) if _is_allele(name) else name for name in names]
    unclaimed = [row for row, name in enumerate(roled) if _may_be_contig(name)]
    if unclaimed and _are_contigs(roled, unclaimed, take, graph, first_tags):
        for row in unclaimed:
            roled[row] = roled[row]._replace(role=Role.CONTIG)
    return roled


def _is_allele(name: PathName) -> bool:
    return name.role is not Role.EXCLUDED and bool(re.fullmatch(_ALLELE_NAME, name.name))


def _may_be_contig(name: PathName) -> bool:
    """Not if it names a sample, a place on a longer sequence, or something like `chr1`."""
    is_bare = name.role is Role.HAPLOTYPE and name.name == name.sample
    return is_bare and not re.fullmatch(_GENOME_NAME, name.name)


def _are_contigs(
    names: Sequence[PathName],
    rows: Sequence[int],
    take: Callable[[Sequence[int]], Paths],
    graph: Graph,
    first_tags: bytes,
) -> bool:
    """It takes two signs of three: the names, the segments, and paths that keep apart.

    One is not enough, since a pangenome may be built of contigs, or carry read depths.
    """

    def mostly_named(pattern: str) -> bool:
        return 2 * sum(bool(re.fullmatch(pattern, names[row].name)) for row in rows) >= len(rows)

    has_read_depth = bool(re.search(_READ_DEPTH_TAG, first_tags))
    has_flye_names = graph.segment_count > 0 and graph.names[0].startswith(b"edge_")
    has_overlaps = graph.links.widest_overlap > 0
    if mostly_named(_CONTIG_NAME) and (has_read_depth or has_flye_names or has_overlaps):
        return True
    if any(name.role is Role.HAPLOTYPE and name.name != name.sample for name in names):
        return False  # beside samples, paths that keep apart are the reference's chromosomes
    if mostly_named(_SPADES_NAME):
        return keep_apart(take(rows), graph.segment_count)
    if not has_read_depth or len(rows) < 2:
        return False
    paths = take(rows)
    visited = len(unique(paths.steps >> 1))
    if visited < _MIN_COVERED_BY_CONTIGS * graph.segment_count:
        return False  # a few genes or reads, laid on an assembly graph
    return keep_apart(paths, graph.segment_count) and _share_a_component(paths, graph)


def keep_apart(paths: Paths, segment_count: int) -> bool:
    visitors = np.zeros(segment_count, np.int32)
    for path in range(len(paths)):
        visitors[paths[path] >> 1] += 1  # once a path, however often it comes
    shared, visited = np.count_nonzero(visitors > 1), np.count_nonzero(visitors)
    return bool(shared < _MAX_SHARED_BY_CONTIGS * visited)


def _share_a_component(paths: Paths, graph: Graph) -> bool:
    firsts = paths.steps[paths.offsets[:-1][np.diff(paths.offsets) > 0]]
    components = graph.links.components(graph.segment_count)[firsts >> 1]
    return len(unique(components)) < len(components)
