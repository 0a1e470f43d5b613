"""Count one sample's reads for each allele from `sbtool sites`."""

import argparse

from sbtool.cli import _build_options, _options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("sites", metavar="SITES", help="from `sbtool sites`")
    _build_options.add_reads(parser)
    parser.add_argument("-o", "--out", required=True, metavar="FILE", help="where to write")
    _build_options.add_no_trim(parser)
    _options.add_threads(parser)


def main(args: argparse.Namespace) -> None:
    from sbtool._threads import thread_count
    from sbtool.cohort.catalog import Catalog
    from sbtool.cohort.tallies import tally_alleles
    from sbtool.errors import counted
    from sbtool.io.sink import Outputs
    from sbtool.qc.read_statistics import percent
    from sbtool.reads.libraries import find_libraries

    sites, reads = Catalog.read(args.sites), _build_options.read_set(args)
    with Outputs() as outputs:
        out = outputs.open(args.out, "stage", compress=False)
        libraries = find_libraries(reads)
        tally = tally_alleles(sites, libraries, thread_count(args.threads))
        tally.write(out, sites)
    kind = "an assembled genome" if tally.assembled else f"reads at depth {tally.depth:.1f}"
    mapped = f"{percent(tally.explained)} of {counted(tally.bases, 'base')}"
    _options.tell(args, f"{kind}; {mapped} map to the contigs")
