"""Build the compacted de Bruijn graph of reads or genomes, and write it as GFA.

The graph is not yet cleaned. To go from reads to contigs, use `sbtool run`.

examples:
  sbtool build reads_1.fq.gz reads_2.fq.gz -k several --trim -o graph.gfa
  sbtool build strain1.fa strain2.fa -k 31 -o graph.gfa
"""

import argparse

from sbtool._kmer_options import DEFAULT_K
from sbtool.cli import _build_options as options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_graph_outputs(parser)
    options.add_reads(parser)
    graph = parser.add_argument_group("the graph")
    options.add_k(graph, DEFAULT_K)
    options.add_graph_options(graph)
    options.add_resources(parser)


def main(args: argparse.Namespace) -> None:
    from sbtool.assembly.building import build

    reads = options.read_set(args)
    options.write_graph_outputs(
        args,
        lambda: build(
            reads,
            options.planned_resources(args),
            k=args.k,
            min_count=args.min_count,
            bridge=args.bridge,
            mode=args.collapse,
        ),
    )
