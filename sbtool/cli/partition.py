"""Sort the k-mers of reads into one file, for `sbtool count` to take shards from."""

import argparse

from sbtool._kmer_options import DEFAULT_K, parse_ks
from sbtool.cli import _build_options as options
from sbtool.cli._options import tell
from sbtool.errors import UsageError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("-o", "--out", required=True, metavar="FILE", help="where to write")
    parser.add_argument(
        "-k",
        type=options.argument_type(parse_ks),
        default=DEFAULT_K,
        metavar="N",
        help="k-mer length, the same for every file; `sbtool survey` suggests one "
        "(default: %(default)s)",
    )
    options.add_reads(parser)
    options.add_trim(parser)
    options.add_resources(parser)


def main(args: argparse.Namespace) -> None:
    from sbtool.debruijn.inputs import Inputs
    from sbtool.debruijn.sharded import partition_reads
    from sbtool.io.sink import Outputs

    if not isinstance(args.k, int):
        raise UsageError("every file needs the same single k; choose it with `sbtool survey`")
    resources = options.planned_resources(args)
    reads = options.read_set(args)
    with (
        Inputs(reads, resources) as inputs,
        Outputs() as outputs,
    ):
        partition_reads(inputs, outputs.open(args.out, "stage", compress=False), args.k, resources)
    tell(
        args,
        f"partitioned {inputs.read_counts.records:,} sequences, {inputs.read_counts.bases:,} bases",
    )
