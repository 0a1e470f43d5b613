"""Results of an earlier run that this one will not make again. The rules remove them."""

from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

from sbtool.pipeline import results
from sbtool.pipeline.joint import comparison_files
from sbtool.pipeline.sample import Config


def of_reads(wildcards: object, output: Sequence[str]) -> list[str]:
    """For a graph that was a sample of reads."""
    return _beside(output[0], (results.ACCOUNT, results.CONTIG_TABLE))


def of_graph(wildcards: object, output: Sequence[str]) -> list[str]:
    """For reads that were a graph."""
    marks = _beside(output[0], [results.REFERENCE_NAME])
    return marks + on_reference(output[0]) if marks else []


def on_reference(graph: str) -> list[str]:
    """What was written on the reference of an earlier graph, with its indexes and logs."""
    endings = ("", ".tbi", ".csi", ".fai")
    files = [name + ending for name in results.ON_REFERENCE for ending in endings]
    return _beside(graph, [*files, "logs/deconstruct.log"])


def unresolved(wildcards: object, output: Sequence[str]) -> list[str]:
    """For a run that no longer has reads."""
    return _beside(output[0], (f"unresolved/{name}" for name in results.CLEANED))


def of_reference_genome(config: Config) -> Callable[..., list[str]]:
    """For a joint run that had a reference, or its genes."""
    names = sorted(set(results.WITH_REFERENCE_GENOME) - set(comparison_files(config).values()))
    return lambda wildcards, output: _beside(output[0], names)


def folders_of_other_samples(outdir: Path, own: Iterable[str]) -> list[str]:
    """These stay, since they may be all that is left of their samples."""
    found = {summary.parent.name for summary in outdir.glob(f"*/{results.SUMMARY}")}
    return sorted(found.difference(own))


def _beside(result: str, patterns: Iterable[str]) -> list[str]:
    return [str(path) for pattern in patterns for path in Path(result).parent.glob(pattern)]
