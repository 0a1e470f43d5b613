"""The decisions behind the workflow's rules: flags and memory estimates."""

import mmap
import os
import re
from collections.abc import Callable, Sequence
from pathlib import Path
from shlex import quote
from typing import Any

from sbtool.assembly.recipe import Recipe
from sbtool.pipeline.sample import Config, Sample, k_text

_MB = 1 << 20
# Text compresses to about this share of its size.
_COMPRESSED_SHARE = 0.25
_COMPRESSED_ENDINGS = (".gz", ".bgz", ".bz2", ".xz", ".zst", ".bam", ".cram")
# A build's spools and threads at their largest.
_BUILD_BASE_MB = 1200
# A cluster job holds a Snakemake process as well.
_SNAKEMAKE_MB = 200


def graph_memory(wildcards: object, input: Sequence[str], attempt: int) -> int:
    """MiB for a job that holds its input graph, and a cleaned copy."""
    return attempt * int(300 + 8 * _plain_megabytes(input[:1]))


def index_memory(wildcards: object, input: Sequence[str], attempt: int) -> int:
    """MiB for a job that holds an index of its first input's k-mers, and streams the reads."""
    return attempt * int(500 + 48 * _plain_megabytes(input[:1]))


def table_memory(wildcards: object, input: Sequence[str], attempt: int) -> int:
    """MiB for a job that holds all its inputs, and tables made from them."""
    return attempt * int(500 + 8 * _plain_megabytes(input))


def alignment_memory(wildcards: object, input: Sequence[str], attempt: int) -> int:
    """MiB for a job that aligns two genomes, and holds some numbers for each of their bases."""
    return attempt * int(500 + 40 * _plain_megabytes(input))


def comparison_memory(wildcards: object, input: Sequence[str], attempt: int) -> int:
    """MiB for a job that holds all samples' calls, and aligns two of them at a time."""
    return attempt * int(500 + _plain_megabytes(input) + 80 * _plain_megabytes(input[:2]))


def build_memory(config: Config, *, holds_graph: bool) -> Callable[..., int]:
    def estimate(wildcards: object, input: Sequence[str], attempt: int) -> int:
        if "memory_mb" in config:
            return int(config["memory_mb"]) + _SNAKEMAKE_MB
        # A join holds one k at a time, and the last is the largest.
        counts = [path for path in input if path.endswith(".counts")][-config["shards"] :]
        size = _plain_megabytes(counts or input) if holds_graph else 0
        # Small inputs may be genomes, all solid; large ones are mostly repeated coverage.
        return attempt * int(_BUILD_BASE_MB + max(min(8 * size, 32_000), size / 4))

    return estimate


def _plain_megabytes(paths: Sequence[str]) -> float:
    return sum(
        os.path.getsize(path)
        / _MB
        / (_COMPRESSED_SHARE if path.endswith(_COMPRESSED_ENDINGS) else 1)
        for path in paths
    )


def limit_flags(config: Config) -> Callable[..., list[str]]:
    """Limits change no result. Snakemake reruns no job for a parameter that takes `threads`."""
    forms = {"memory_mb": "--memory={}M", "tmp_dir": "--tmp-dir={}"}
    flags = [form.format(config[key]) for key, form in forms.items() if key in config]
    return lambda wildcards, threads: flags


def first_input(wildcards: object, input: Sequence[str]) -> str:
    """A workflow that uses the rule with an input of its own gives it no name."""
    return input[0]


def cram_flags(wildcards: object, input: Any) -> list[str]:
    return [f"--cram-reference={path}" for path in input.cram_reference]


def report_flags(wildcards: object, input: Any) -> list[str]:
    names = "account", "contig_table", "distances", "qc"
    return [f"--{name.replace('_', '-')}={path}" for name in names for path in input.get(name, [])]


def annotation_flags(wildcards: object, input: Any) -> list[str]:
    return [f"--annotation={path}" for path in input.annotation]


def resolving_flags(recipe: Recipe) -> list[str]:
    return [f"--no-{step}" for step, wanted in recipe.resolving.items() if not wanted]


def contig_flags(wildcards: object, input: Any, output: Any) -> list[str]:
    """A workflow that uses the rule with files of its own may not name these."""
    table = [f"--contig-table={path}"] if (path := output.get("contig_table")) else []
    return table + [f"--circle-start={path}" for path in input.get("circle_start", [])]


def k_labels(sample: Sample, surveyed: Callable[[], str]) -> list[str]:
    """What the names of each k's stage files start with. `surveyed` gives the survey's file."""
    if sample.has_one_k:
        return [""]
    ks = Path(surveyed()).read_text().strip() if sample.k == "several" else k_text(sample.k)
    return [f"k{k}-" for k in ks.split(",")]


def k_word(sample: Sample, label: str, survey_file: str) -> str:
    if sample.k == "auto":
        return f'"$(< {quote(survey_file)})"'
    return label.strip("k-") or str(sample.k)


def sequence_flags(sample: Sample, graph: str, output: Any) -> list[str]:
    """The flags for the outputs that need sequences, unless a segment of the graph lacks one."""
    # Until the graph is there this raises, and Snakemake asks again when it is.
    if sample.gfa and not has_all_sequences(graph):
        return []
    return [
        f"--contigs={output.contigs}",
        f"--variants={output.variants}",
        *haplotig_flags(None, output),
    ]


def haplotig_flags(wildcards: object, output: Any) -> list[str]:
    """A workflow that uses the rule with outputs of its own may not name them."""
    return [f"--haplotigs={path}"] if (path := output.get("haplotigs")) else []


def has_all_sequences(graph: str) -> bool:
    if not os.path.getsize(graph):
        return True
    with open(graph, "rb") as file, mmap.mmap(file.fileno(), 0, prot=mmap.PROT_READ) as text:
        return not (re.search(rb"\nS\t[^\t]*\t\*", text) or re.match(rb"S\t[^\t]*\t\*", text))


def drafts_flag(config: Config, sample: Sample) -> str:
    return f"--drafts={'with-reference' if sample.gfa else 'plain'}" if config["drafts"] else ""


def taking_draft(config: Config, name: str) -> Callable[..., str]:
    """The start of a command, which ends it if `detect` has left the job's output ready."""

    def command(wildcards: object, output: Sequence[str]) -> str:
        draft = quote(os.path.join(os.path.dirname(output[0]), name))
        return f"mv {draft} {quote(output[0])} 2> /dev/null ||" if config["drafts"] else ""

    return command
