"""Join counted shards into the graph that `sbtool build` would write."""

import argparse

from sbtool.cli import _build_options as options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("shards", nargs="+", metavar="SHARD", help="every file from `sbtool count`")
    options.add_graph_outputs(parser)
    options.add_resources(parser)


def main(args: argparse.Namespace) -> None:
    from sbtool.debruijn.sharded import join_shards

    resources = options.planned_resources(args)
    options.write_graph_outputs(
        args, lambda out: join_shards(args.shards, out, args.min_count, resources)
    )
