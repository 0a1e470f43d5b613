"""All three stages in one process."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import partial

from sbtool._kmer_options import DEFAULT_K, Choice, MinCount, check_k, check_min_count
from sbtool.debruijn.choose_k import PROBE_K, choose_k
from sbtool.debruijn.count import count
from sbtool.debruijn.inputs import Inputs
from sbtool.debruijn.join import min_graph_bytes
from sbtool.debruijn.layout import BINS, Words
from sbtool.debruijn.partition import partition
from sbtool.debruijn.resources import Resources
from sbtool.debruijn.solid import BuildSummary, Counts, SolidGraph, solid_graph
from sbtool.debruijn.spectrum import Spectrum, resolve_min_count
from sbtool.debruijn.spool import Spool
from sbtool.debruijn.unitig_gfa import write_unitigs
from sbtool.io.rows import Writable
from sbtool.io.source import PathLike
from sbtool.reads.read_set import ReadSet

# Past this much sequence, the spectrum that k is chosen from is that of the first few bins.
_SAMPLE_AFTER_BASES = 5_000_000
_SAMPLED_BINS = 16


def build(
    reads: Sequence[PathLike],
    out: Writable,
    *,
    k: Choice = DEFAULT_K,
    min_count: MinCount = "auto",
    memory: int | None = None,
    threads: int | None = None,
    tmp_dir: PathLike | None = None,
    cram_reference: PathLike | None = None,
    trim: bool = False,
    bridge: bool = False,
) -> BuildSummary:
    """Write the compacted de Bruijn graph of read files (`-` is standard input) as GFA.

    `memory` is in bytes; the default is three quarters of what the machine has.
    """
    resources = Resources.plan(memory, threads, tmp_dir)
    read_set = ReadSet(tuple(reads), trim, cram_reference)
    unitigs, kmers, summary = build_one_k(read_set, resources, k, min_count, bridge=bridge)
    write_unitigs(out, unitigs, kmers, resources.threads)
    return summary


def build_one_k(
    reads: ReadSet, resources: Resources, k: Choice, min_count: MinCount, *, bridge: bool
) -> SolidGraph:
    check_k(k)
    check_min_count(min_count)
    with Inputs(reads, resources, often=bridge) as inputs:
        k_reason = None
        if k == "auto":
            k, k_reason = choose_k(inputs.read_counts, survey(inputs, resources, again=True))
        with counting(inputs, k, min_count, resources) as counts:
            counts = replace(counts, k_reason=k_reason)
            return solid_graph(counts, min_count, resources, bridging=inputs if bridge else None)


@contextmanager
def counting(inputs: Inputs, k: int, min_count: MinCount, resources: Resources) -> Iterator[Counts]:
    """The counted k-mers of the inputs, unless their graph at this threshold cannot fit."""
    with Spool(resources.spool_bytes, resources.tmp_dir) as counted:
        with _spool_per_thread(resources) as records:
            partition(inputs, k, records)
            assembled = inputs.read_counts.assembled
            sample, spectrum = _count_all(records, counted, k, min_count, assembled, resources)
        counts = Counts(
            k, inputs.read_counts, spectrum, _drain(counted), counted.size(0), inputs.name
        )
        yield replace(counts, sample=sample if _is_sampled(inputs) else spectrum)


def survey(inputs: Inputs, resources: Resources, *, again: bool) -> Spectrum:
    """The spectrum that k is chosen from. `again` says that the inputs will be read again."""
    seen = 0

    def wanted_bins(batch: Words) -> int:
        # There are fewer records than bases, so this drops no bin that is wanted in the end.
        nonlocal seen
        seen += len(batch)
        return _SAMPLED_BINS if seen > _SAMPLE_AFTER_BASES else BINS

    with _spool_per_thread(resources) as records:
        partition(inputs, PROBE_K, records, again=again, wanted_bins=wanted_bins)
        bins = _SAMPLED_BINS if _is_sampled(inputs) else BINS
        halves = count(records, range(bins), PROBE_K, resources, lambda counted: None)
    return Spectrum.from_halves(halves)


def _is_sampled(inputs: Inputs) -> bool:
    return inputs.read_counts.bases > _SAMPLE_AFTER_BASES


@contextmanager
def _spool_per_thread(resources: Resources) -> Iterator[list[Spool]]:
    each = resources.spool_bytes // resources.threads
    with ExitStack() as stack:
        yield [
            stack.enter_context(Spool(each, resources.tmp_dir)) for _ in range(resources.threads)
        ]


def _count_all(
    records: Sequence[Spool],
    counted: Spool,
    k: int,
    min_count: MinCount,
    assembled: bool,
    resources: Resources,
) -> tuple[Spectrum, Spectrum]:
    """The spectrum of the first bins, and of all."""
    keep = partial(counted.append, 0)
    halves = count(records, range(_SAMPLED_BINS), k, resources, keep)
    # The first bins are a fair sample, so a hopeless build is refused before the rest.
    sample = Spectrum.from_halves(halves)
    least = resolve_min_count(min_count, sample, assembled)[0]
    solid = sample.at_least(least) * BINS / _SAMPLED_BINS
    resources.require(0.8 * min_graph_bytes(solid, k), solid)
    halves += count(records, range(_SAMPLED_BINS, BINS), k, resources, keep)
    return sample, Spectrum.from_halves(halves)


def _drain(spool: Spool) -> Iterator[Words]:
    """The pieces of a spool, whose memory is free as soon as the last has been taken."""
    with spool:
        yield from spool.pieces(0)
