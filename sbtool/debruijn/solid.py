"""The last step of any build: from counted k-mers to the graph."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from sbtool._arrays import Spans
from sbtool._kmer_options import MinCount
from sbtool.debruijn.bridges import dead_ends, find_bridges
from sbtool.debruijn.inputs import Inputs, Text
from sbtool.debruijn.join import Unitigs, join
from sbtool.debruijn.layout import Words
from sbtool.debruijn.resources import Resources
from sbtool.debruijn.sifting import sift
from sbtool.debruijn.spectrum import Spectrum, resolve_min_count
from sbtool.debruijn.spool import Spool
from sbtool.errors import InputError
from sbtool.graph.kmer_statistics import HEADER_BINS, KmerStatistics
from sbtool.io.progress import progress
from sbtool.reads.reader import ReadCounts
from sbtool.sequence.kmer_set import KmerSet


class Inherited(NamedTuple):
    """What the graph of a smaller k hands on."""

    text: Text
    ways_on: Callable[[Text], list[bytes]]  # from dead ends, given as a row each


@dataclass(frozen=True)
class BuildSummary:
    """What a build read and wrote. A reason is None unless the value was chosen by `auto`.

    `spectrum[0]` k-mers were seen once, and so on; bin 10,000 holds all higher counts.
    """

    k: int
    k_reason: str | None
    min_count: int
    min_count_reason: str | None
    records: int
    bases: int
    distinct_kmers: int
    solid_kmers: int
    segments: int
    links: int
    spectrum: tuple[int, ...]
    trimming: str | None = None
    bridged_kmers: int = 0  # of the solid ones, those that came back between dead ends
    ks: tuple[int, ...] = ()  # if there were several
    earlier: tuple[str, ...] = ()  # a line on each smaller k that was carried into this one


@dataclass(frozen=True, eq=False)
class Counts:
    """Counted k-mers: `size` bytes of `pieces`, which can be taken once."""

    k: int
    read_counts: ReadCounts
    spectrum: Spectrum
    pieces: Iterable[Words]
    size: int
    name: str | None = None
    k_reason: str | None = None
    sample: Spectrum | None = None  # what `survey` would see at this k


class SolidGraph(NamedTuple):
    unitigs: Unitigs
    kmers: KmerStatistics
    summary: BuildSummary


def solid_graph(
    counts: Counts,
    min_count: MinCount,
    resources: Resources,
    *,
    bridging: Inputs | None = None,
    inherited: Inherited | None = None,
) -> SolidGraph:
    """The graph of the solid k-mers, of those `inherited`, and of bridges among these reads."""
    k, read_counts, spectrum = counts.k, counts.read_counts, counts.spectrum
    if not spectrum.at_least(1):
        raise InputError(_why_no_kmers(read_counts, k), counts.name)
    least, reason = resolve_min_count(min_count, spectrum, read_counts.assembled)
    if least == 1:
        bridging = None  # every k-mer of the reads is there already
    if bridging is None and inherited is None:
        solid = spectrum.at_least(least)
        unitigs, bridged = join(counts.pieces, counts.size, k, least, solid, resources), 0
    else:
        unitigs, bridged = _join_with(counts, least, inherited, bridging, resources)
    if unitigs is None:
        raise InputError(
            f"none of the {spectrum.at_least(1):,} distinct {k}-mers was seen {least} times "
            "or more; lower --min-count or -k",
            counts.name,
        )
    summary = BuildSummary(
        k=k,
        k_reason=counts.k_reason,
        min_count=least,
        min_count_reason=reason,
        records=read_counts.records,
        bases=read_counts.bases,
        distinct_kmers=spectrum.at_least(1),
        solid_kmers=int(unitigs.kmers.sum()),
        segments=len(unitigs.kmers),
        links=len(unitigs.links),
        spectrum=tuple(spectrum.bins()),
        trimming=read_counts.trimming_note(),
        bridged_kmers=bridged,
    )
    kmers = KmerStatistics(k, least, tuple(spectrum.bins(HEADER_BINS)))
    return SolidGraph(unitigs, kmers, summary)


def _join_with(
    counts: Counts,
    min_count: int,
    inherited: Inherited | None,
    bridging: Inputs | None,
    resources: Resources,
) -> tuple[Unitigs | None, int]:
    """Also returns the number of k-mers that bridges added."""
    k, room = counts.k, resources.spool_bytes // 2

    def sift_into(spool: Spool, pieces: Iterable[Words], least: int, wanted: Text) -> int:
        with progress("sifting"):
            return sift(pieces, k, least, wanted, resources.threads, partial(spool.append, 0))

    with Spool(room, resources.tmp_dir) as solid, Spool(room, resources.tmp_dir) as bridged:
        carried = inherited.text if inherited else np.empty(0, np.uint8)
        before = sift_into(solid, counts.pieces, min_count, carried)
        unitigs = join(solid.pieces(0), solid.size(0), k, 1, before, resources)
        if unitigs is None:
            return None, 0
        with progress("joining dead ends"):
            dead = dead_ends(unitigs)
            bridges = find_bridges(dead, bridging, counts.read_counts.longest) if bridging else []
            if inherited:
                # The bridges are little text, so a stride would only make the table larger.
                is_bridged = KmerSet(dead, max_stride=1).occur_in([Spans.of(bridges)])
                bridges += inherited.ways_on(dead[~is_bridged])
        text = np.frombuffer(b"\n".join(bridges), np.uint8)
        after = sift_into(bridged, solid.pieces(0), 1, text) if bridges else before
        if after == before:
            return unitigs, 0
        del unitigs
        return join(bridged.pieces(0), bridged.size(0), k, 1, after, resources), after - before


def _why_no_kmers(read_counts: ReadCounts, k: int) -> str:
    if not read_counts.bases:
        return "the input holds no sequence; check the step that made it"
    if read_counts.longest < k:
        return (
            f"every read is shorter than k = {k} (the longest has {read_counts.longest}); lower -k"
        )
    return f"no read has {k} bases of A, C, G and T in a row; lower -k, or check that it is DNA"
