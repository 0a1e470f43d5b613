"""Write a sample's sequence without sequencing errors, for the joint graph."""

import argparse

from sbtool._kmer_options import DEFAULT_K
from sbtool.cli import _build_options, _options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    _build_options.add_reads(parser)
    _options.add_out(parser)
    parser.add_argument(
        "-k",
        type=int,
        default=DEFAULT_K,
        help="k-mer length of the joint graph (default: %(default)s)",
    )
    _build_options.add_no_trim(parser)
    _build_options.add_resources(parser)


def main(args: argparse.Namespace) -> None:
    from sbtool.cohort.distilling import distill
    from sbtool.errors import counted, warn
    from sbtool.io.sink import Outputs

    reads = _build_options.read_set(args)
    with Outputs() as outputs:
        out, resources = outputs.open(args.out, "fasta"), _build_options.planned_resources(args)
        built, segments, bases, depth = distill(reads, out, resources, args.k)
    if not segments:
        warn("no sequence is seen often enough to trust; the sample adds no alleles of its own")
    if built.min_count == 1 and built.min_count_reason:
        _options.tell(args, built.min_count_reason)
    if built.trimming:
        _options.tell(args, built.trimming)
    _options.tell(
        args,
        f"{counted(built.records, 'sequence')}, {counted(built.bases, 'base')}; kept "
        f"{counted(bases, 'base')} in {counted(segments, 'segment')}, at k-mer depth {depth:.1f}",
    )
