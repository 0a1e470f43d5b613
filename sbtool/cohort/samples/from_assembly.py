"""The consensus of an assembled genome: its contigs, but for repeats and doubtful ends."""

import re

import numpy as np

from sbtool._arrays import Spans
from sbtool.cohort.consensus import (
    ALLELE_READS,
    NO_HETEROZYGOTES,
    OTHER_BASE,
    Consensus,
    SampleFacts,
    apart,
)
from sbtool.genomes._chains import MAX_REPEAT
from sbtool.genomes.alignment import align_genomes
from sbtool.genomes.junctions import is_symbolic
from sbtool.genomes.overlaps import second_copies, share_repeated, ways_on
from sbtool.genomes.places import Intervals, N, cut_out, laid_out, on_contigs
from sbtool.io.source import open_source
from sbtool.reads.read_set import ReadSet
from sbtool.reads.reader import ReadCounts, read_sequences
from sbtool.variants.table import Variants
from sbtool.variants.vcf_file import VCF_BASES

_GAP = re.compile(rb"N{10,}")  # in a scaffold; its length is a guess
_END = 20  # bases; in real drafts they are wrong hundreds of times as often as others
_MIN_OVERLAPPING = 0.1  # of the contigs' ends
_MIN_TWICE = 0.2  # of the bases; a bacterium has far fewer in repeats


def consensus_of_assembly(files: ReadSet, ploidy: int) -> Consensus:
    records = _records(files)
    pieces = (piece.strip(b"N") for record in records for piece in _GAP.split(record))
    contigs = laid_out(Spans.of(filter(None, pieces)))
    bases = int(contigs.sizes.sum())
    contigs, second = _haplotypes(contigs)

    is_callable = _trusted(contigs).mask(len(contigs.data)) & (contigs.data != N)
    sites, why_mixed = NO_HETEROZYGOTES, ""
    if second is not None:
        sites = _differences(contigs, second)
        if ploidy == 1:
            twice = f"{second.sizes.sum() / contigs.sizes.sum():.0%}"
            why_mixed = f"it has {twice} of its genome twice, as of two strains or haplotypes"
            is_callable &= ~Intervals(sites.starts, sites.stops).mask(len(is_callable))
    facts = SampleFacts(
        ploidy=ploidy,
        genome_size=int(contigs.sizes.sum()),
        depth=None,
        mixed_sites=int(sites.is_snp.sum()) * (ploidy == 1),
        why_mixed=why_mixed,
        foreign_bases=0,
        read_counts=[len(records), bases, bases, 0, 0],
    )
    sites = sites if ploidy == 2 else NO_HETEROZYGOTES
    return Consensus(contigs, is_callable, None, np.zeros(0, OTHER_BASE), sites, facts)


def _trusted(contigs: Spans) -> Intervals:
    """A short contig that forks stands for all copies of a repeat.

    Contigs that overlap are as the assembler's graph had them, with the errors at their ends.
    """
    before, after = ways_on(contigs)
    is_repeat = (np.maximum(before, after) > 1) & (contigs.sizes < MAX_REPEAT)
    has_overlaps = np.count_nonzero([before, after]) > _MIN_OVERLAPPING * 2 * len(contigs)
    inner = Intervals(contigs.starts + _END * has_overlaps, contigs.stops - _END * has_overlaps)
    return inner.take(~is_repeat & (inner.sizes > 0))


def _records(files: ReadSet) -> list[bytes]:
    records = []
    for path in files.paths:
        text, untrimmed = bytearray(), ReadSet((path,), False, files.cram_reference)
        with open_source(path) as source:
            for part in read_sequences(path, source, ReadCounts(), untrimmed, lambda _: None):
                text += part.data
        records += bytes(text).upper().replace(b"U", b"T").split()
    return [record.translate(VCF_BASES) for record in records]


def _haplotypes(contigs: Spans) -> tuple[Spans, Spans | None]:
    """Each place once; and the second copies, if there are too many of them to be repeats."""
    least = _MIN_TWICE * contigs.sizes.sum()
    if contigs.sizes.sum() - contigs.sizes.max(initial=0) <= least:
        return contigs, None
    # Of two haplotypes that are 5% apart, a third of the k-mers are in both.
    if share_repeated(contigs) < _MIN_TWICE / 2:
        return contigs, None
    copies = second_copies(contigs)
    if copies.total <= least:
        return contigs, None
    rest = on_contigs(~copies.mask(len(contigs.data)), contigs)
    return cut_out(contigs, rest)[0], cut_out(contigs, copies)[0]


def _differences(first: Spans, second: Spans) -> Variants:
    changes = align_genomes(first, second).changes
    changes = changes.take(~is_symbolic(changes))
    changes = changes.take(apart(changes))
    once = np.ones(len(changes), ALLELE_READS)
    return Variants(changes.contigs, changes.starts, changes.stops, changes.alts, once)
