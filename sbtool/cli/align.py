"""Align one sample's consensus to the backbone, one to one, and call its variants.

This is a stage of `sbtool run --joint`.
"""

import argparse

from sbtool.cli import _options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("backbone", metavar="BACKBONE", help="from `sbtool backbone`")
    parser.add_argument("consensus", metavar="CONSENSUS", help="from `sbtool consensus`")
    parser.add_argument("-o", "--out", required=True, metavar="FILE", help="where to write")


def main(args: argparse.Namespace) -> None:
    from sbtool.cohort.backbone import Backbone
    from sbtool.cohort.calls import call_sample
    from sbtool.cohort.consensus import Consensus
    from sbtool.errors import counted
    from sbtool.io.sink import Outputs

    backbone, sample = Backbone.read(args.backbone), Consensus.read(args.consensus)
    with Outputs() as outputs:
        out = outputs.open(args.out, "stage", compress=False)
        calls = call_sample(backbone.contigs, sample)
        calls.write(out, backbone, sample)
    own = calls.haplotypes[0]
    _options.tell(
        args,
        f"{own.callable.total:,} of {counted(int(backbone.contigs.sizes.sum()), 'base')} callable, "
        f"with {counted(len(own.snp_places), 'SNP')} and {len(own.changes):,} other changes; "
        f"the backbone lacks {calls.novel.total:,} of the sample's bases",
    )
