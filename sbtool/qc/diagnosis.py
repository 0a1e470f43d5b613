"""How much of the reads the contigs explain, and why that is little."""

from typing import NamedTuple

import numpy as np

from sbtool._arrays import Floats, Int64s, Mask, Spans, weighted_median
from sbtool.graph.flat import Graph
from sbtool.mapping.index import GraphIndex
from sbtool.mapping.mapped_reads import MappedReads
from sbtool.qc.read_statistics import MIN_MAPPING_RATE, percent
from sbtool.reads.reader import ReadCounts
from sbtool.reads.sniffing import MAX_SHORT_READ

# A contig explains nothing if it is shorter than this, or little more than one read.
SHORTEST_CONTIG = 100
_MIN_CONTIG_DEPTH = 2

MIN_DEPTH = 6  # at this depth one base in 60 is read less than twice
_SHORT_READ = 40  # bases: the default k, and ten k-mers
_MAX_MISMATCHES = 0.03  # of reads with contigs
# Of reads with one another. Long reads are fewer and get a larger k, so they must be cleaner.
_MAX_DIFFERENCES, _MAX_LONG_DIFFERENCES = 0.035, 0.015
_MIN_COMPARED = 1000  # bases


class Diagnosis(NamedTuple):
    explained: float
    on_scraps: float
    depth: float
    mismatch_rate: float
    warnings: dict[str, str]  # by cause


def diagnose(
    index: GraphIndex, mapped: MappedReads, contig_lengths: Int64s, left_out: Mask
) -> Diagnosis:
    """Per segment: the length of the longest contig that holds it, and whether none is wanted."""
    depths, read_counts = mapped.bases / bases_once(index.graph, index.overlap), mapped.read_counts
    short_contigs = (contig_lengths < SHORTEST_CONTIG) | left_out
    if not read_counts.assembled:  # a genome says each base once, and is believed
        short_contigs |= depths < _MIN_CONTIG_DEPTH
    aligned, on_scraps = int(mapped.bases.sum()), int(mapped.bases[short_contigs].sum())
    found = Diagnosis(
        explained=10_000 * (aligned - on_scraps) // max(read_counts.bases, 1) / 10_000,
        on_scraps=round(on_scraps / max(read_counts.bases, 1), 4),
        depth=round(weighted_median(depths, mapped.bases), 1),
        mismatch_rate=round(mapped.mismatches / max(aligned, 1), 5),
        warnings={},
    )
    warnings = (
        {}
        if read_counts.assembled
        else _faults(found, read_counts, mapped.sample, index.overlap + 1)
    )
    if not warnings and found.explained < MIN_MAPPING_RATE:
        unwanted = int(mapped.bases[left_out].sum()) / max(read_counts.bases, 1)
        warnings["unexplained"] = _where_the_rest_is(found, unwanted)
    opening = f"{percent(found.explained)} of read bases map back to the contigs"
    return found._replace(warnings={why: f"{opening}: {text}" for why, text in warnings.items()})


def _where_the_rest_is(found: Diagnosis, unwanted: float) -> str:
    """Names the largest part. `unwanted` is the share on contigs that the user left out."""
    shares = {
        "map to contigs that --min-contig-length or --min-contig-depth left out; lower them to "
        "keep those": unwanted,
        "map to contigs too short or too low in coverage to count, as come from short repeats, "
        "many strains, or a large genome at low coverage": found.on_scraps - unwanted,
        "map to no contig. Either their coverage is too low to assemble, as with host DNA or a "
        "community's rare members, or the graph was built from other reads": (
            1 - found.explained - found.on_scraps
        ),
    }
    largest = max(shares, key=shares.__getitem__)
    return f"{shares[largest]:.0%} {largest}"


def _faults(found: Diagnosis, read_counts: ReadCounts, sample: Spans, k: int) -> dict[str, str]:
    poor, length = found.explained < MIN_MAPPING_RATE, read_counts.typical_length()
    faults = {}
    suspect = poor or found.mismatch_rate > _MAX_MISMATCHES
    most = _MAX_LONG_DIFFERENCES if length > MAX_SHORT_READ else _MAX_DIFFERENCES
    if suspect and (differences := _differences(sample)) > most:
        remedy = (
            "Use an assembler for noisy long reads, such as Flye or Raven, or correct them first"
            if length > MAX_SHORT_READ
            else "Filter them by quality or correct them first; many mixed strains look the same"
        )
        faults["noisy"] = (
            "the reads are too noisy for a de Bruijn graph, as even the best stretches that "
            f"they share differ every {1 / differences:.0f} bases. {remedy}"
        )
    if poor and length < max(_SHORT_READ, k + 10):
        faults["short"] = (
            f"the reads are too short, with {length} bases for k = {k}. Use a smaller k if there "
            "is room for one, check how much was trimmed, or sequence longer reads"
        )
    # Noise thins the depth by itself, and with nothing aligned the depth is unknown.
    if "noisy" not in faults and 0 < found.depth < MIN_DEPTH:
        faults["few"] = (
            f"the reads are too few, at a depth of about {found.depth:.0f}, so contigs break "
            "wherever reads are missing. Sequence more: 15-fold at least"
        )
    return faults


def _differences(reads: Spans) -> float:
    """Mismatches and breaks per base where half of the reads lie on the others; 0 if unknown.

    The graph cannot tell: at a minimum count of 1, every noisy read fits its own contig.
    """
    half = len(reads) // 2
    held, aligned = reads.take(slice(half)), reads.take(slice(half, None))
    alignments = GraphIndex(Graph.unlinked(held)).align(*aligned.arrays)
    compared = int((alignments.read_stops - alignments.read_starts).sum())
    # An alignment that ends where either read does has met no difference.
    at_an_end = alignments.read_stops == aligned.sizes[alignments.reads]
    at_an_end |= alignments.stops == held.sizes[alignments.steps >> 1]
    differences = int(alignments.mismatches.sum() + np.count_nonzero(~at_an_end))
    return differences / compared if compared >= _MIN_COMPARED else 0.0


def bases_once(graph: Graph, overlap: int) -> Floats:
    """Per segment. An overlap's bases count for whichever segment a read met first: half each."""
    bases: Floats = np.maximum(graph.lengths - graph.adjacency.linked_ends * overlap / 2, 1)
    return bases
