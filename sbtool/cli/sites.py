"""List the joint graph's variants, for `sbtool tally` and `sbtool genotype`."""

import argparse

from sbtool.cli import _options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("contigs", metavar="CONTIGS", help="from `simplify --contigs`")
    parser.add_argument("alleles", metavar="VCF", help="from `--variants` of the same run")
    parser.add_argument("-o", "--out", required=True, metavar="FILE", help="where to write")


def main(args: argparse.Namespace) -> None:
    from sbtool.cohort.catalog import gather_sites
    from sbtool.cohort.inputs import read_alleles, read_contigs
    from sbtool.errors import counted
    from sbtool.io.sink import Outputs

    names, sequences = read_contigs(args.contigs)
    sites = gather_sites(names, sequences, read_alleles(args.alleles, names, sequences))
    with Outputs() as outputs:
        sites.write(outputs.open(args.out, "stage", compress=False))
    snps = int(sites.variants.is_snp.sum())
    _options.tell(args, f"{counted(snps, 'SNP')} and {counted(len(sites) - snps, 'other site')}")
