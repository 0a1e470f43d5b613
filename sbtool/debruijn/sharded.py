"""The three stages one at a time, joined by files, so that they can run on several machines."""

from collections.abc import Sequence
from dataclasses import asdict
from functools import partial
from itertools import chain
from typing import Any

import numpy as np

from sbtool._kmer_options import MAX_SHARDS, check_k
from sbtool.debruijn.count import count
from sbtool.debruijn.inputs import Inputs
from sbtool.debruijn.layout import shard_bins
from sbtool.debruijn.partition import partition
from sbtool.debruijn.resources import Resources
from sbtool.debruijn.solid import Counts
from sbtool.debruijn.spectrum import SPECTRUM_BINS, Spectrum
from sbtool.debruijn.spool import Stack
from sbtool.debruijn.stage_file import StageFile, StageWriter
from sbtool.errors import InputError, UsageError
from sbtool.io.rows import Writable
from sbtool.io.source import PathLike
from sbtool.reads.reader import ReadCounts


def partition_reads(inputs: Inputs, out: Writable, k: int, resources: Resources) -> None:
    check_k(k)
    writer = StageWriter(out, "partition")
    stacks = [
        Stack(resources.spool_bytes // resources.threads, writer) for _ in range(resources.threads)
    ]
    partition(inputs, k, stacks)
    for stack in stacks:
        stack.flush()
    writer.finish(k=k, fingerprint=writer.total, census=asdict(inputs.read_counts))


def count_shard(
    partitions: Sequence[PathLike], out: Writable, shard: int, shards: int, resources: Resources
) -> None:
    if not 1 <= shard <= shards <= MAX_SHARDS:
        raise UsageError(f"a shard is I/N with 1 <= I <= N <= {MAX_SHARDS}, not {shard}/{shards}")
    files = [StageFile(path, "partition") for path in partitions]
    k = _shared(files, "k", "was partitioned with another k")
    read_counts = ReadCounts()
    for file in files:
        read_counts.add(ReadCounts(**file.facts["census"]))

    writer = StageWriter(out, "count")
    halves = count(files, shard_bins(shard, shards), k, resources, partial(writer.append, 0))
    writer.finish(
        k=k,
        shard=shard,
        shards=shards,
        partitions=sorted(file.facts["fingerprint"] for file in files),
        census=asdict(read_counts),
        halves=np.trim_zeros(halves, "b").tolist(),
    )


def counts_of_shards(shards: Sequence[PathLike], *, several: bool) -> list[Counts]:
    """What the files hold, from the smallest k up; more than one k only if `several` may be."""
    files = [StageFile(path, "count") for path in shards]
    if not several:
        _shared(files, "k", "was counted with another k", ", or for several k, the --reads too")
    for file in files:  # a census of an earlier release lacks the later fields
        file.facts["census"] = ReadCounts(**file.facts["census"])
    _shared(files, "census", "was counted from other partitions")
    ks = sorted({file.facts["k"] for file in files})
    return [_counts_at(k, [file for file in files if file.facts["k"] == k]) for k in ks]


def _counts_at(k: int, files: Sequence[StageFile]) -> Counts:
    _shared(files, "partitions", "was counted from other partitions")
    _check_complete(files, _shared(files, "shards", "is one of another number of shards"))

    halves = np.zeros(SPECTRUM_BINS + 1, np.uint64)
    for file in files:
        halves[: len(file.facts["halves"])] += np.array(file.facts["halves"], np.uint64)
    return Counts(
        k,
        files[0].facts["census"],
        Spectrum.from_halves(halves),
        chain.from_iterable(file.pieces(0) for file in files),
        sum(file.size(0) for file in files),
    )


def _shared(files: Sequence[StageFile], fact: str, otherwise: str, advice: str = "") -> Any:
    """A fact that all the files must agree on."""
    for file in files:
        if file.facts[fact] != files[0].facts[fact]:
            cause = f"it {otherwise} than {files[0].name}; give files of one build only{advice}"
            raise InputError(cause, file.name)
    return files[0].facts[fact]


def _check_complete(files: Sequence[StageFile], shards: int) -> None:
    missing = set(range(1, shards + 1))
    for file in files:
        shard = file.facts["shard"]
        if shard not in missing:
            raise InputError(f"shard {shard}/{shards} is given twice; give each once", file.name)
        missing.remove(shard)
    if missing:
        raise InputError(f"shard {min(missing)}/{shards} is missing; give every counted shard")
