"""Join counted shards into the graph that `sbtool build` would write."""

import argparse

from sbtool.cli import _build_options as options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "shards", nargs="+", metavar="SHARD", help="every file from `sbtool count`, of every k"
    )
    options.add_graph_outputs(parser)
    parser.add_argument(
        "--reads",
        nargs="+",
        default=[],
        metavar="READS",
        help="the files that were partitioned; needed for multi-k, and for --bridge",
    )
    options.add_cram_reference(parser)
    options.add_graph_options(parser.add_argument_group("the graph"))
    options.add_resources(parser)


def main(args: argparse.Namespace) -> None:
    from sbtool.assembly.building import join_shards

    resources = options.planned_resources(args)
    reads = options.read_set(args)
    options.write_graph_outputs(
        args,
        lambda: join_shards(
            args.shards,
            reads,
            resources,
            min_count=args.min_count,
            bridge=args.bridge,
            mode=args.collapse,
        ),
    )
