"""Make one sample's consensus from its reads or assembly, and mark callable bases.

This is a stage of `sbtool run --joint`.
"""

import argparse

from sbtool.cli import _build_options, _options
from sbtool.errors import UsageError, counted, warn


def add_arguments(parser: argparse.ArgumentParser) -> None:
    _build_options.add_reads(parser)
    parser.add_argument("-o", "--out", required=True, metavar="FILE", help="where to write")
    parser.add_argument("--fasta", metavar="FILE", help="also write its haplotypes, for `build`")
    parser.add_argument(
        "--ploidy", type=int, choices=(1, 2), default=2, help="the sample's ploidy (default: 2)"
    )
    parser.add_argument(
        "--kind",
        choices=("auto", "reads", "assembly"),
        default="auto",
        help="what the files hold (default: detected from their content)",
    )
    _build_options.add_no_trim(parser)
    _build_options.add_no_resolve(parser)
    _build_options.add_resources(parser)


def main(args: argparse.Namespace) -> None:
    from sbtool.io.sink import Outputs
    from sbtool.reads.kinds import is_assembly

    reads = _build_options.read_set(args)
    if "-" in reads.paths:
        raise UsageError("the input is read several times, so it cannot be a pipe; name the files")
    with Outputs() as outputs:
        out = outputs.open(args.out, "stage", compress=False)
        fasta = outputs.open(args.fasta, "fasta") if args.fasta else None
        if args.kind == "assembly" or (args.kind == "auto" and is_assembly(reads)):
            from sbtool.cohort.samples.from_assembly import consensus_of_assembly

            consensus = consensus_of_assembly(reads, args.ploidy)
        else:
            from sbtool.cohort.samples.from_reads import consensus_of_reads

            resources = _build_options.planned_resources(args)
            consensus, account = consensus_of_reads(
                reads, args.ploidy, resources, resolve=not args.no_resolve
            )
            if account.trimming:
                _options.tell(args, account.trimming)
            for cause, warning in zip(account.causes, account.warnings, strict=True):
                if cause not in ("mixed", "contaminated"):  # which `compare` tells of
                    warn(warning)
        consensus.write(out)
        if fasta:
            consensus.write_fasta(fasta)
    facts = consensus.facts
    kind = "an assembly" if facts.depth is None else f"reads at depth {facts.depth:.1f}"
    _options.tell(
        args,
        f"{kind}: {counted(facts.genome_size, 'base')} in "
        f"{counted(len(consensus.contigs), 'contig')}, {int(consensus.callable.sum()):,} callable; "
        f"{len(consensus.heterozygotes):,} heterozygous and {facts.mixed_sites:,} mixed sites",
    )
