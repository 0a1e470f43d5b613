"""Call the genotypes of all samples from their read counts, as one VCF."""

import argparse
from typing import TYPE_CHECKING

from sbtool.cli import _options
from sbtool.errors import UsageError, counted, warn

if TYPE_CHECKING:
    from sbtool.cohort.vcf import Genotyped


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("sites", metavar="SITES", help="from `sbtool sites`")
    parser.add_argument(
        "tallies", nargs="+", metavar="TALLY", help="read counts from `sbtool tally`"
    )
    parser.add_argument(
        "--sample",
        action="append",
        metavar="NAME",
        help="name a sample; give it once for each TALLY, in order (default: the files' names)",
    )
    parser.add_argument(
        "--ploidy",
        action="append",
        type=int,
        choices=(1, 2),
        help="the samples' ploidy; give it once for all, or once for each TALLY (default: 2)",
    )
    _options.add_out(parser)
    parser.add_argument("--distances", metavar="TSV", help="also write the SNP distances")
    parser.add_argument("--account", metavar="JSON", help="also write the read statistics")
    _options.add_threads(parser)


def main(args: argparse.Namespace) -> None:
    from sbtool._threads import thread_count
    from sbtool.cohort.calling import TalliedSample
    from sbtool.cohort.catalog import Catalog
    from sbtool.cohort.distances import write_distances
    from sbtool.cohort.read_statistics import joint_account
    from sbtool.cohort.tallies import AlleleTally
    from sbtool.cohort.vcf import write_genotypes
    from sbtool.io.sink import Outputs
    from sbtool.variants.vcf_file import open_vcf

    names = _options.sample_names(args.sample, args.tallies, "tallies")
    ploidies, threads = _ploidies(args), thread_count(args.threads)
    sites = Catalog.read(args.sites)
    samples = list(
        map(
            TalliedSample, names, ploidies, (AlleleTally.read(path, sites) for path in args.tallies)
        )
    )
    with Outputs() as outputs:
        table = outputs.open(args.distances, "tsv") if args.distances else None
        json = outputs.open(args.account, "json") if args.account else None
        with open_vcf(outputs, args.out, threads) as out:
            genotyped = write_genotypes(out, sites, samples, threads)
        if table:
            write_distances(table, genotyped.distances)
        account = joint_account(samples, genotyped)
        if json:
            json.write(account.to_json())
    for warning in account.warnings:
        warn(warning)
    if table and len(names) > 1 and not genotyped.distances.counts.any():
        warn(
            "all distances are 0, but on one graph unrelated samples too are 0 SNPs apart; "
            "`run --joint` tells unrelated from identical"
        )
    _tell(args, names, genotyped)


def _ploidies(args: argparse.Namespace) -> list[int]:
    ploidies: list[int] = args.ploidy or [2]
    if len(ploidies) not in (1, len(args.tallies)):
        raise UsageError(f"give --ploidy once, or once for each of the {len(args.tallies)} tallies")
    return ploidies * (len(args.tallies) // len(ploidies))


def _tell(args: argparse.Namespace, names: list[str], genotyped: "Genotyped") -> None:
    from sbtool.variants.table import FILTER_NAMES, Filter

    passed = int(genotyped.filters[Filter.PASS])
    counts = zip(genotyped.filters.tolist(), FILTER_NAMES, strict=True)
    _options.tell(
        args,
        f"{counted(len(names), 'sample')} at {counted(int(genotyped.filters.sum()), 'site')}: "
        + ", ".join(f"{count:,} {label}" for count, label in counts if count or label == "PASS")
        + f"; {int(genotyped.missing.sum()):,} of {passed * len(names):,} PASS genotypes missing",
    )
