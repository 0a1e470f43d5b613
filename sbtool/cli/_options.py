"""Arguments and messages that several commands share."""

import argparse
import os
import sys
from contextlib import suppress
from typing import Any

from sbtool.errors import UsageError, excerpt
from sbtool.io.inputs import note_input
from sbtool.io.progress import line_cleared
from sbtool.io.source import IMPLIED_STDIN

Arguments = argparse._ActionsContainer  # a parser, or one of its groups

# Whatever is opened becomes an input. Those under these names are known as such before the work.
_INPUT_ARGUMENTS = (
    *("graph", "cleaned", "reads", "cram_reference", "partitions", "shards", "results"),
    *("earlier_ledger", "sites", "tallies", "alleles", "circle_start"),
    *("genome", "backbone", "consensus", "files", "annotation"),
)
_INPUTS_OF_REPORT = ("account", "contig_table", "distances", "qc")  # other commands write these
COLLAPSE_MODES = {
    "all": "collapse every superbubble, however different its routes",
    "errors-only": "remove only sequencing errors, and keep well-supported variants",
}


def add_graph(parser: Arguments) -> None:
    parser.add_argument(
        "graph",
        nargs="?",
        default=IMPLIED_STDIN,
        metavar="GRAPH",
        help="GFA 1, GFA2, GBZ, FASTG, BCALM 2 unitigs or an edge list; plain or compressed "
        "(default: standard input)",
    )
    add_tmp_dir(parser)


def add_tmp_dir(parser: Arguments) -> None:
    parser.add_argument(
        "--tmp-dir",
        metavar="DIR",
        help="folder for the temporary files of a large graph (default: $TMPDIR, or /tmp)",
    )


def add_out(parser: Arguments) -> None:
    parser.add_argument(
        "-o",
        "--out",
        metavar="FILE",
        help="where to write; .gz (bgzip), .bz2, .xz or .zst compresses (default: standard output)",
    )


def add_threads(parser: Arguments) -> None:
    parser.add_argument(
        "-t",
        "--threads",
        type=positive_integer,
        metavar="N",
        help="threads to use; the output does not depend on it (default: the cores, up to 8)",
    )


def add_path_options(parser: Arguments) -> None:
    parser.add_argument(
        "--reference",
        metavar="NAME",
        action="append",
        help="reference path or sample; may be repeated (default: the header's RS tag, "
        "rGFA rank 0, or the first haplotype of each component)",
    )
    parser.add_argument(
        "--sample-delimiter",
        metavar="TEXT",
        help="what ends the sample name in path names that are not sample#haplotype#contig "
        "(PanSN), such as . for strainA.contig1",
    )
    parser.add_argument(
        "--exclude-paths",
        metavar="NAME",
        action="append",
        help="do not treat these paths as samples; a name, sample, prefix or pattern with *; "
        "may be repeated",
    )


def path_options(args: argparse.Namespace) -> dict[str, Any]:
    return {key: getattr(args, key) for key in ("reference", "sample_delimiter", "exclude_paths")}


def add_region(parser: Arguments) -> None:
    parser.add_argument(
        "--region",
        metavar="CONTIG:START-END|BED",
        help="take only the sites that overlap this part of the reference (1-based, as in "
        "samtools) or the intervals of a BED file, each site whole; fast after `sbtool index`",
    )


def add_coverage_tag(parser: Arguments) -> None:
    parser.add_argument(
        "--coverage-tag",
        metavar="TAG",
        help="the segment tag that holds coverage, such as DP; `paths` counts paths instead, and "
        "`none` uses no coverage (default: from the file)",
    )


def whole_number(text: str, least: int = 0) -> int:
    if not text.isdecimal() or int(text) < least:
        raise argparse.ArgumentTypeError(f"needs a whole number of {least} or more, not {text!r}")
    return int(text)


def positive_integer(text: str) -> int:
    return whole_number(text, 1)


def input_path(path: str) -> str:
    """The path to read, refusing to sit waiting on a terminal."""
    if path == "-" and sys.stdin is not None and sys.stdin.isatty():
        raise UsageError("no input: name a file, or pipe one in")
    return path


def note_named_inputs(args: argparse.Namespace, command: str) -> None:
    for name in _INPUT_ARGUMENTS + _INPUTS_OF_REPORT * (command == "report"):
        value = getattr(args, name, None)
        for path in value if isinstance(value, list) else [value]:
            if isinstance(path, str) and path != "-":
                with suppress(OSError):  # opening it will say what is wrong
                    note_input(os.stat(path), is_graph=name == "graph")


def sample_names(given: list[str] | None, paths: list[str], noun: str) -> list[str]:
    """Those of `--sample`, or else the files' own. `noun` is what the files are."""
    names = given or [os.path.splitext(os.path.basename(path))[0] for path in paths]
    if len(names) != len(paths):
        raise UsageError(f"give --sample once for each of the {len(paths)} {noun}")
    for at, name in enumerate(names):
        if not name or set(name) & set("\t\r\n") or name in names[:at]:
            cause = "needs a name of its own, without tabs or line ends"
            raise UsageError(f"each sample {cause}, not {excerpt(name)}; give it with --sample")
    return names


def tell(args: argparse.Namespace, message: str) -> None:
    """Print a summary on standard error, unless `--quiet`."""
    if not args.quiet:
        with line_cleared():
            print(message, file=sys.stderr)
