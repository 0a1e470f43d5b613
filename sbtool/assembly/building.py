"""A build with any choice of k, in one process or from counted shards."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import replace

from sbtool._kmer_options import Ks, MinCount, check_min_count
from sbtool.assembly.built import Built
from sbtool.assembly.choose_ks import choose_ks
from sbtool.cleaning.options import Mode, Options
from sbtool.debruijn.choose_k import PROBE_K
from sbtool.debruijn.inputs import Inputs
from sbtool.debruijn.resources import Resources
from sbtool.debruijn.sharded import counts_of_shards
from sbtool.debruijn.solid import Counts, solid_graph
from sbtool.debruijn.whole import build_one_k, counting
from sbtool.errors import InputError, UsageError
from sbtool.io.source import PathLike
from sbtool.reads.read_set import ReadSet


def build(
    reads: ReadSet,
    resources: Resources,
    *,
    k: Ks,
    min_count: MinCount = "auto",
    bridge: bool = False,
    mode: Mode = "default",
) -> Built:
    """The graph of the last k, not yet cleaned. `mode` is for cleaning the others."""
    check_min_count(min_count)
    options = Options(mode)
    if isinstance(k, int) or k == "auto":
        return Built(build_one_k(reads, resources, k, min_count, bridge=bridge), resources.threads)

    with (
        Inputs(reads, resources, often=True) as inputs,
        ExitStack() as stack,
    ):
        first = stack.enter_context(
            counting(inputs, PROBE_K if k == "several" else k[0], min_count, resources)
        )
        assert first.sample is not None
        ks, reason = choose_ks(first.read_counts, first.sample) if k == "several" else (k, None)
        if ks[-1] > first.read_counts.longest >= ks[0]:
            raise InputError(
                f"every read is shorter than k = {ks[-1]} (the longest has "
                f"{first.read_counts.longest}); lower -k",
                inputs.name,
            )

        def count_each() -> Iterator[Counts]:
            for each in ks:
                if each == first.k == ks[0]:
                    yield first
                else:
                    stack.close()
                    yield stack.enter_context(counting(inputs, each, min_count, resources))

        built = _from_counts(ks, count_each(), min_count, resources, inputs, bridge, options)
    built.summary = replace(built.summary, k_reason=reason)
    return built


def join_shards(
    shards: Sequence[PathLike],
    reads: ReadSet,
    resources: Resources,
    *,
    min_count: MinCount,
    bridge: bool,
    mode: Mode,
) -> Built:
    """What `build` gives, from the counted shards of each k."""
    check_min_count(min_count)
    if bridge and not reads.paths:
        raise UsageError("--bridge looks at the reads again; name them with --reads")
    counts = counts_of_shards(shards, several=bool(reads.paths))
    if not reads.paths:
        return Built(solid_graph(counts[0], min_count, resources), resources.threads)

    with Inputs(reads, resources, often=True) as inputs:
        inputs.read(lambda text: None, 1, again=True)
        if inputs.read_counts != counts[0].read_counts:
            raise InputError(
                "these are not the reads that were partitioned; give the same files to --reads, "
                "and --trim to both commands or to neither",
                inputs.name,
            )
        ks = tuple(each.k for each in counts)
        return _from_counts(ks, iter(counts), min_count, resources, inputs, bridge, Options(mode))


def _from_counts(
    ks: tuple[int, ...],
    counts: Iterator[Counts],
    min_count: MinCount,
    resources: Resources,
    inputs: Inputs,
    bridge: bool,
    options: Options,
) -> Built:
    bridging = inputs if bridge or (len(ks) > 1 and min_count == "auto") else None
    if len(ks) == 1:
        solid = solid_graph(next(counts), min_count, resources, bridging=bridging)
        return Built(solid, resources.threads)

    from sbtool.assembly.multi_k import build_multi_k

    return build_multi_k(ks, counts, min_count, resources, bridging, options)
