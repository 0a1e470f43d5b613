"""Print the k that `sbtool build -k auto` would choose, for `sbtool partition`."""

import argparse

from sbtool.cli import _build_options as options
from sbtool.cli._options import add_out, tell


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_out(parser)
    options.add_reads(parser)
    parser.add_argument(
        "--several",
        action="store_true",
        help="print the list that `-k several` would choose, such as 21,41,71",
    )
    options.add_trim(parser)
    options.add_resources(parser)


def main(args: argparse.Namespace) -> None:
    from sbtool.assembly.choose_ks import choose_ks
    from sbtool.debruijn.choose_k import choose_k
    from sbtool.debruijn.inputs import Inputs
    from sbtool.debruijn.whole import survey
    from sbtool.io.sink import Outputs

    resources = options.planned_resources(args)
    reads = options.read_set(args)
    with (
        Inputs(reads, resources) as inputs,
        Outputs() as outputs,
    ):
        out = outputs.open(args.out, "k")
        spectrum = survey(inputs, resources, again=False)
        ks, reason = (choose_ks if args.several else choose_k)(inputs.read_counts, spectrum)
        chosen = ",".join(map(str, ks)) if isinstance(ks, tuple) else str(ks)
        out.write(f"{chosen}\n".encode())
    tell(args, f"chose k = {chosen}: {reason}")
