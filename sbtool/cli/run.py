"""Take samples from reads or a graph to contigs, variants and a report.

Reads are trimmed and assembled; a graph is cleaned. Run the same command again
to resume. Options after `--` go to Snakemake, which runs the steps.

examples:
  sbtool run reads_1.fq.gz reads_2.fq.gz --outdir results
  sbtool run graph.gfa --outdir results
  sbtool run --samples sheet.tsv --reference-genome ref.gbk --outdir results
"""

import argparse
import os
import sys
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sbtool._kmer_options import MAX_SHARDS
from sbtool.assembly.recipe import Recipe, check_min_depth
from sbtool.cli import _build_options as options
from sbtool.cli import _options
from sbtool.errors import SbtoolError, UsageError, warn
from sbtool.pipeline.events import Event

if TYPE_CHECKING:
    from sbtool.pipeline.launch import Outcome

_MAX_SAMPLES_TOLD = 10


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "inputs", nargs="*", metavar="INPUT", help="the read files of one sample, or one graph"
    )
    parser.add_argument(
        "--samples",
        metavar="TSV",
        help="a sample sheet, instead of INPUT: a `sample` column, and `reads` or `gfa`",
    )
    parser.add_argument("--outdir", required=True, metavar="DIR", help="where to put the results")
    parser.add_argument("--name", help="the sample's name (default: from the names of its files)")
    _add_comparing(parser.add_argument_group("comparing samples"))
    _add_assembling(parser.add_argument_group("assembling reads"))
    _add_cleaning(parser.add_argument_group("cleaning and contigs"))
    paths = parser.add_argument_group("paths of a graph")
    _options.add_path_options(paths)
    paths.add_argument(
        "--ignore-paths", action="store_true", help="clean a graph as if it had no paths"
    )
    _add_resources(parser.add_argument_group("resources"))


def _add_comparing(group: _options.Arguments) -> None:
    group.add_argument(
        "--joint",
        action="store_true",
        help="compare the sheet's samples: their variants, SNP distances and core alignment",
    )
    group.add_argument(
        "--reference-genome",
        metavar="FILE",
        help="FASTA or GenBank to call variants against; implies --joint, also for one sample",
    )
    group.add_argument("--annotation", metavar="GFF3", help="the genes of --reference-genome")
    group.add_argument(
        "--ploidy", type=int, choices=(1, 2), help="ploidy of the samples of --joint (default: 2)"
    )


def _add_assembling(group: _options.Arguments) -> None:
    options.add_k(group, Recipe.k)
    options.add_min_count(group)
    options.add_no_trim(group)
    options.add_no_resolve(group)
    options.add_cram_reference(group)


def _add_cleaning(group: _options.Arguments) -> None:
    collapse = group.add_mutually_exclusive_group()
    for mode, purpose in _options.COLLAPSE_MODES.items():
        collapse.add_argument(
            f"--{mode}", dest="collapse", action="store_const", const=mode, help=purpose
        )
    group.add_argument(
        "--min-contig-length",
        type=_whole_number,
        metavar="N",
        help="leave shorter contigs out of contigs.fa and variants.vcf (default: keep all)",
    )
    options.add_contig_options(group)


def _add_resources(group: _options.Arguments) -> None:
    _options.add_threads(group)
    options.add_memory(group, "three quarters of the machine's; applies to each build job")
    group.add_argument(
        "--shards",
        type=_options.positive_integer,
        default=1,
        metavar="N",
        help=f"split each sample's k-mer counting into N jobs, at most {MAX_SHARDS} (default: 1)",
    )
    group.add_argument(
        "--profile",
        metavar="NAME|DIR",
        help="a Snakemake profile, to run on a cluster; sbtool ships `slurm`",
    )


def main(args: argparse.Namespace) -> None:
    from sbtool.pipeline.joint import check_joint
    from sbtool.pipeline.launch import Outcome

    outdir, config = Path(args.outdir), _config(args)
    if config["joint"]:
        check_joint(config, config["samples"])
    try:
        outcome = _launch(args, config, outdir)
    except SbtoolError:
        _pass_on_warnings(config, outdir)
        raise
    if outcome is Outcome.CURRENT:
        _tell_results(args, config, outdir)
    elif outcome is Outcome.NOT_CURRENT:
        _pass_on_warnings(config, outdir)
        cause = "with these options for Snakemake, some results are missing or out of date"
        warn(f"{cause}; run again without them to make all results", str(outdir))


def _tell_results(args: argparse.Namespace, config: dict[str, Any], outdir: Path) -> None:
    from sbtool.pipeline.in_words import in_words
    from sbtool.pipeline.leftovers import folders_of_other_samples
    from sbtool.pipeline.results import SUMMARY
    from sbtool.pipeline.samples import folders_of
    from sbtool.pipeline.summary import read_summary

    for row in list(read_summary(str(outdir / SUMMARY)))[:_MAX_SAMPLES_TOLD]:
        _options.tell(args, in_words(row, outdir / row["sample"]))
    _pass_on_warnings(config, outdir)
    if others := folders_of_other_samples(outdir, folders_of(config)):
        shown = ", ".join(others[:_MAX_SAMPLES_TOLD]) + ", ..." * (len(others) > _MAX_SAMPLES_TOLD)
        _options.tell(args, f"left as they were, from earlier runs: {shown}")
    _options.tell(args, f"results are in {outdir}; {SUMMARY} there has a row for each sample")


def _launch(args: argparse.Namespace, config: dict[str, Any], outdir: Path) -> "Outcome":
    from sbtool._threads import thread_count
    from sbtool.pipeline import executors
    from sbtool.pipeline.launch import CoresNotGiven, launch

    words = [*(executors.profile_options(args.profile) if args.profile else ()), *args.passed_on]
    show = partial(_show, args)
    if names_executor := executors.names_executor(words):
        executors.check_for_job_scripts((row["sample"] for row in config["samples"]), args.outdir)
        with suppress(CoresNotGiven):
            return launch(config, outdir, words, show, has_users_options=True)
    config["threads"] = thread_count(args.threads)
    local = [*executors.local_options(config["threads"]), *words]
    return launch(config, outdir, local, show, has_users_options=names_executor or bool(words))


def _pass_on_warnings(config: dict[str, Any], outdir: Path) -> None:
    from sbtool.pipeline.messages import warnings_of

    for sample, warning in warnings_of(config, outdir):
        warn(warning, sample)


def _config(args: argparse.Namespace) -> dict[str, Any]:
    from sbtool.pipeline.samples import row_for_files, sheet_rows, with_absolute_paths

    joint = args.joint or bool(args.reference_genome or args.annotation)
    if bool(args.inputs) == bool(args.samples):
        raise UsageError("give either input files or --samples")
    if args.samples and args.name:
        raise UsageError("--name is for input files; a sheet names its own samples")
    if args.joint and not args.samples and not args.reference_genome:
        raise UsageError("--joint needs --samples, since input files are all one sample")
    if args.ploidy and not joint:
        raise UsageError("--ploidy is for the genotypes of --joint")
    if args.shards > MAX_SHARDS:
        raise UsageError(f"--shards must be {MAX_SHARDS} or fewer")
    check_min_depth(args.min_contig_depth or 0)
    if args.samples:
        rows = sheet_rows(args.samples, args.outdir)
    else:
        rows = [row_for_files(args.inputs, args.name, args.outdir)]
    if args.reference and not any("gfa" in row for row in rows):
        raise UsageError(
            "--reference names a path of a graph, and reads have none; "
            "for a genome to align to, use --reference-genome, and for a CRAM's, --cram-reference"
        )
    if (args.sample_delimiter or args.exclude_paths) and not any("gfa" in row for row in rows):
        raise UsageError("--sample-delimiter and --exclude-paths are for the paths of a graph")
    if (args.min_contig_depth or args.circle_start) and not any("reads" in row for row in rows):
        raise UsageError("--min-contig-depth and --circle-start need reads, and these are graphs")
    config = {
        "samples": rows,
        "kmer_length": args.k,
        "min_count": args.min_count,
        "trim": args.trim,
        "resolve": not args.no_resolve,
        "joint": joint,
        "reference_genome": args.reference_genome,
        "annotation": args.annotation,
        "ploidy": args.ploidy,
        "shards": args.shards,
        "collapse": args.collapse,
        "min_contig_length": args.min_contig_length,
        "min_contig_depth": args.min_contig_depth,
        "circle_start": args.circle_start,
        **_options.path_options(args),
        "ignore_paths": args.ignore_paths,
        "cram_reference": args.cram_reference,
        "threads": args.threads,
        "memory_mb": args.memory and args.memory >> 20,
        "tmp_dir": args.tmp_dir and os.path.realpath(args.tmp_dir),
    }
    given = {key: value for key, value in config.items() if value is not None}
    config = with_absolute_paths(given, args.outdir, [args.samples] if args.samples else [])
    if args.circle_start:
        from sbtool.assembly.circle_starts import read_starts

        read_starts(args.circle_start)  # to refuse it before the assembly
    return config


def _whole_number(text: str) -> int:
    return 0 if text == "0" else _options.positive_integer(text)


def _show(args: argparse.Namespace, event: Event) -> None:
    """Whoever passes options to Snakemake sees what it says; others see only its progress."""
    if args.passed_on and not args.quiet:
        sys.stderr.write(event.text)
    elif not args.quiet and sys.stderr.isatty() and event.kind in ("progress", "done"):
        sys.stderr.write("\x1b[K" if event.kind == "done" else f"{event.text.splitlines()[-1]}\r")
