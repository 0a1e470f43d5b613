"""Prepare the backbone: the reference or sample that all samples are aligned to.

This is a stage of `sbtool run --joint`.
"""

import argparse

from sbtool.cli import _options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "genome", metavar="GENOME", help="FASTA or GenBank, or a file from `sbtool consensus`"
    )
    parser.add_argument("-o", "--out", required=True, metavar="FILE", help="where to write")


def main(args: argparse.Namespace) -> None:
    from sbtool.cohort.arrays_file import is_of_kind
    from sbtool.cohort.backbone import Backbone
    from sbtool.cohort.consensus import Consensus
    from sbtool.cohort.reference_genome import read_reference
    from sbtool.errors import UsageError, counted
    from sbtool.io.sink import Outputs

    if args.genome == "-":
        raise UsageError("the genome is opened twice, so it cannot be a pipe; name its file")
    with Outputs() as outputs:
        out = outputs.open(args.out, "stage", compress=False)
        if is_of_kind(args.genome, "consensus"):
            backbone = Backbone.of_sample(Consensus.read(args.genome))
        else:
            backbone = Backbone.of_reference(read_reference(args.genome))
        backbone.write(out)
    sizes = backbone.contigs.sizes
    _options.tell(args, f"{counted(int(sizes.sum()), 'base')} in {counted(len(sizes), 'contig')}")
