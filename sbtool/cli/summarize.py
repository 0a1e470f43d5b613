"""Gather the results of `sbtool run` in one table, a row for each sample.

example:
  sbtool summarize january/summary.tsv february/summary.tsv -o all.tsv
"""

import argparse
import os

from sbtool.cli import _options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "results",
        nargs="+",
        metavar="RESULT",
        help="a sample's folder, a summary.tsv, or a table from this command",
    )
    _options.add_out(parser)
    parser.add_argument(
        "--multiqc", metavar="FILE", help="also write the table for MultiQC; name it *_mqc.tsv"
    )
    _options.add_threads(parser)


def main(args: argparse.Namespace) -> None:
    from sbtool._threads import thread_count
    from sbtool.io.sink import Outputs
    from sbtool.pipeline.summary import read_summary, summarize_folder, summary_table

    rows = []
    for path in args.results:
        if os.path.isdir(path):
            rows.append(summarize_folder(path, thread_count(args.threads)))
        else:
            rows.extend(read_summary(path))
    with Outputs() as outputs:
        outputs.open(args.out, "tsv").write(summary_table(rows))
        if args.multiqc:
            outputs.open(args.multiqc, "tsv").write(summary_table(rows, multiqc=True))
