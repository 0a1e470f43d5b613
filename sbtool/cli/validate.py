"""List every problem in a GFA file, as TSV. Exits with 1 if any is an error.

example:
  sbtool validate graph.gfa
"""

import argparse

from sbtool.cli import _options
from sbtool.errors import counted


def add_arguments(parser: argparse.ArgumentParser) -> None:
    _options.add_graph(parser)
    _options.add_out(parser)
    parser.add_argument(
        "--strict",
        action="store_true",
        help="also check GFA 1.0 and GFA2 with the gfapy library, which is slow",
    )
    _options.add_threads(parser)


def main(args: argparse.Namespace) -> int:
    from sbtool._threads import thread_count
    from sbtool.gfa.validation.files import validate
    from sbtool.io.sink import Outputs
    from sbtool.io.source import display_name

    path = _options.input_path(args.graph)
    with Outputs() as outputs:
        out = outputs.open(args.out, "tsv")
        problems = validate(path, args.strict, thread_count(args.threads))
        out.write(b"line\tseverity\tproblem\n")
        for line, severity, cause in problems:
            out.write(f"{line or '.'}\t{severity}\t{cause}\n".encode())
    errors = sum(problem.severity == "error" for problem in problems)
    counts = counted(errors, "error"), counted(len(problems) - errors, "warning")
    _options.tell(args, f"{display_name(path)}: {', '.join(counts)}")
    return int(errors > 0)
