"""All three stages in one process."""

from collections.abc import Iterator, Sequence

import numpy as np

from sbtool._kmer_options import DEFAULT_K, Choice, check_k, check_min_count
from sbtool.debruijn.assembly import BuildSummary, Counts, write_graph
from sbtool.debruijn.choose_k import PROBE_K, choose_k
from sbtool.debruijn.count import count
from sbtool.debruijn.inputs import Inputs
from sbtool.debruijn.join import least_graph_bytes
from sbtool.debruijn.layout import BINS, Words
from sbtool.debruijn.partition import partition
from sbtool.debruijn.resources import Resources
from sbtool.debruijn.spectrum import SPECTRUM_BINS, Spectrum, choose_min_count
from sbtool.debruijn.spool import Spool
from sbtool.formats.source import PathLike
from sbtool.formats.unitig_gfa import Writable

# Past this much sequence, the spectrum that k is chosen from is that of the first few bins.
_SAMPLE_AFTER_BASES = 5_000_000
_SAMPLED_BINS = 16


def build(
    reads: Sequence[PathLike],
    out: Writable,
    *,
    k: Choice = DEFAULT_K,
    min_count: Choice = "auto",
    memory: int | None = None,
    threads: int | None = None,
    tmp_dir: PathLike | None = None,
    cram_reference: PathLike | None = None,
    progress: bool = False,
) -> BuildSummary:
    """Write the compacted de Bruijn graph of read files (`-` is standard input) as GFA.

    `memory` is in bytes; the default is three quarters of what the machine has.
    """
    check_k(k)
    check_min_count(min_count)
    resources = Resources.plan(memory, threads, tmp_dir, progress)
    with (
        Inputs(reads, cram_reference, resources) as inputs,
        Spool(resources.spool_bytes, resources.tmp_dir) as records,
        Spool(resources.spool_bytes, resources.tmp_dir) as counted,
    ):
        k, k_reason = survey(inputs, resources, again=True) if k == "auto" else (k, None)
        for batch in partition(inputs.texts(k), k, resources.threads):
            records.add(*batch)
        spectrum = _count_all(records, counted, k, min_count, inputs.census.assembled, resources)
        records.close()
        counts = Counts(
            k, inputs.census, spectrum, _drain(counted), counted.size(0), inputs.name, k_reason
        )
        return write_graph(counts, min_count, out, resources)


def survey(inputs: Inputs, resources: Resources, *, again: bool) -> tuple[int, str]:
    """Read everything once, to choose k. `again` says that the inputs will be read again."""
    halves = np.zeros(SPECTRUM_BINS + 1, np.uint64)
    bins, seen = BINS, 0
    with Spool(resources.spool_bytes, resources.tmp_dir) as records:
        for batch, bounds in partition(
            inputs.texts(PROBE_K, again=again), PROBE_K, resources.threads
        ):
            # There are fewer records than bases, so this drops no bin that is wanted in the end.
            seen += len(batch)
            if seen > _SAMPLE_AFTER_BASES:
                bins = _SAMPLED_BINS
            records.add(batch[: bounds[bins]], bounds[:bins])
        if inputs.census.bases > _SAMPLE_AFTER_BASES:
            bins = _SAMPLED_BINS
        for _, more in count([records], range(bins), PROBE_K, resources):
            halves += more
    return choose_k(inputs.census, Spectrum.from_halves(halves))


def _count_all(
    records: Spool, counted: Spool, k: int, min_count: Choice, assembled: bool, resources: Resources
) -> Spectrum:
    halves = np.zeros(SPECTRUM_BINS + 1, np.uint64)
    for bins in (range(_SAMPLED_BINS), range(_SAMPLED_BINS, BINS)):
        # The first bins are a fair sample, so a hopeless build is refused before the rest.
        sample = Spectrum.from_halves(halves)
        least = choose_min_count(sample, assembled)[0] if min_count == "auto" else min_count
        solid = sample.at_least(least) * BINS / _SAMPLED_BINS
        resources.require(0.8 * least_graph_bytes(solid, k), solid)
        for piece, more in count([records], bins, k, resources):
            counted.append(0, piece)
            halves += more
    return Spectrum.from_halves(halves)


def _drain(spool: Spool) -> Iterator[Words]:
    """The pieces of a spool, whose memory is free as soon as the last has been taken."""
    with spool:
        yield from spool.pieces(0)
