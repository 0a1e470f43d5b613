"""Write one HTML page on a graph and its sites. It needs no network.

The page leads with a pangenome's reference, or an assembly graph's components.
`sbtool run` writes one for each sample, which leads with its contigs.

examples:
  sbtool report assembly.gfa -o report.html
  sbtool report pangenome.gfa --annotation genes.gff3 -o report.html
"""

import argparse
from typing import TYPE_CHECKING

from sbtool.cli import _options
from sbtool.cli.draw import add_annotation
from sbtool.errors import UsageError, counted

if TYPE_CHECKING:
    from sbtool.report.section import Section


def add_arguments(parser: argparse.ArgumentParser) -> None:
    _options.add_graph(parser)
    _options.add_out(parser)
    parser.add_argument(
        "--cleaned", metavar="GRAPH", help="the graph after `sbtool simplify`, to compare with"
    )
    parser.add_argument(
        "--account", metavar="JSON", help="the read statistics that `sbtool resolve` wrote"
    )
    parser.add_argument(
        "--contig-table", metavar="TSV", help="the contigs.tsv that `sbtool resolve` wrote"
    )
    parser.add_argument(
        "--distances", metavar="TSV", help="the SNP distances that `sbtool run --joint` wrote"
    )
    parser.add_argument(
        "--qc", metavar="TSV", help="the table of sample quality that `sbtool run --joint` wrote"
    )
    parser.add_argument("--title", metavar="TEXT", help="the heading (default: the file's name)")
    parser.add_argument(
        "--no-snarls", dest="snarls", action="store_false", help="show superbubbles alone"
    )
    add_annotation(parser)
    _options.add_coverage_tag(parser)
    _options.add_path_options(parser)
    _options.add_threads(parser)


def main(args: argparse.Namespace) -> None:
    from sbtool._threads import thread_count
    from sbtool.bubbles.sites import find_sites
    from sbtool.gfa.loading import Detail, read_graph
    from sbtool.io.sink import Outputs
    from sbtool.report.page import write_report
    from sbtool.report.site_facts import SiteFacts

    threads, path = thread_count(args.threads), _options.input_path(args.graph)
    if path == args.cleaned == "-":
        raise UsageError("only one graph can come from standard input; name a file for the other")
    with Outputs() as outputs:
        out = outputs.open(args.out, "html")
        sections = _sample_sections(args)
        sections[:0] = _cohort_sections(args, [x for each in sections for x in each.warnings])
        cleaned = None
        if args.cleaned is not None:
            after = read_graph(_options.input_path(args.cleaned), Detail.SHAPE, threads=threads)
            cleaned = find_sites(after, snarls=args.snarls, threads=threads)
        graph = read_graph(path, threads=threads, **_options.path_options(args))
        sites = find_sites(graph, snarls=args.snarls, threads=threads)
        facts = SiteFacts.of(sites, args.coverage_tag, args.annotation)
        listed = write_report(out, facts, cleaned, title=args.title, sections=sections)
    _options.tell(args, f"{counted(len(sites), sites.noun)}, {listed:,} in the table")


def _cohort_sections(args: argparse.Namespace, told: list[str]) -> list["Section"]:
    if args.qc is None and args.distances is None:
        return []
    from sbtool.cohort.distances import read_distances
    from sbtool.cohort.qc_table import read_qc
    from sbtool.report.cohort_sections import cohort_sections

    samples = None if args.qc is None else read_qc(args.qc)
    distances = None if args.distances is None else read_distances(args.distances)
    return cohort_sections(samples, distances, told)


def _sample_sections(args: argparse.Namespace) -> list["Section"]:
    from sbtool.qc.contig_rows import read_contig_table
    from sbtool.qc.read_statistics import read_account
    from sbtool.report.contigs_section import contigs_section
    from sbtool.report.reads_section import reads_section

    account = None if args.account is None else read_account(args.account)
    sections = [] if account is None else [reads_section(account)]
    if args.contig_table is not None:
        sections.insert(0, contigs_section(read_contig_table(args.contig_table), account))
    return sections
