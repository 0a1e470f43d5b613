"""Compare the aligned samples: variants, SNP distances, QC and core alignment.

This is the last stage of `sbtool run --joint`.
"""

import argparse
import os
from functools import partial

from sbtool.cli import _options
from sbtool.errors import InputError, OutputError, UsageError, excerpt, warn


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("backbone", metavar="BACKBONE", help="from `sbtool backbone`")
    parser.add_argument(
        "files",
        nargs="+",
        metavar="CONSENSUS CALLS",
        help="for each sample, its files from `sbtool consensus` and `sbtool align`",
    )
    parser.add_argument("--outdir", required=True, metavar="DIR", help="where to put the results")
    parser.add_argument(
        "--sample",
        action="append",
        metavar="NAME",
        help="name a sample; give it once for each, in order (default: the files' names)",
    )
    parser.add_argument(
        "--annotation", metavar="FILE", help="the reference's genes, as GFF3 or GenBank"
    )
    _options.add_threads(parser)


def main(args: argparse.Namespace) -> None:
    from sbtool._threads import thread_count
    from sbtool.cohort.backbone import Backbone
    from sbtool.cohort.calls import Calls
    from sbtool.cohort.comparison.comparing import compare
    from sbtool.cohort.comparison.members import SampleFiles
    from sbtool.cohort.comparison.summary import account_of, describe
    from sbtool.cohort.comparison.writing import write_comparison
    from sbtool.cohort.consensus import Consensus

    if len(args.files) % 2:
        raise UsageError("give two files for each sample: its consensus, and then its calls")
    consensuses, calls = args.files[::2], args.files[1::2]
    names = _options.sample_names(args.sample, consensuses, "samples")
    if formulas := [name for name in names if name.startswith(("=", "+", "-", "@"))]:
        raise UsageError(
            f"a spreadsheet would run {excerpt(formulas[0])} as a formula; name it with --sample"
        )
    backbone, genes, threads = Backbone.read(args.backbone), None, thread_count(args.threads)
    if args.annotation:
        if not backbone.is_reference:
            raise InputError("--annotation needs a backbone made of a reference", args.backbone)
        from sbtool.cohort.genes.reading import read_genes

        genes = read_genes(args.annotation, backbone.reference)
    sources = [
        SampleFiles(name, partial(Consensus.read, own), partial(Calls.read, called, backbone))
        for name, own, called in zip(names, consensuses, calls, strict=True)
    ]
    try:
        os.makedirs(args.outdir, exist_ok=True)
    except OSError as error:
        cause = f"cannot make the folder: {error.strerror}; give another --outdir"
        raise OutputError(cause, args.outdir) from error
    found = compare(backbone, sources, threads)
    write_comparison(args.outdir, found, genes, threads)
    for warning in account_of(found).warnings:
        warn(warning)
    _options.tell(args, describe(found))
