"""Arguments and messages that `build`, its stages and `run` share."""

import argparse
from collections.abc import Callable
from typing import TYPE_CHECKING, TypeVar

from sbtool._kmer_options import Ks, parse_ks, parse_memory, parse_min_count
from sbtool.cli._options import Arguments, add_out, add_threads, input_path, tell
from sbtool.errors import UsageError, counted
from sbtool.io.source import IMPLIED_STDIN

if TYPE_CHECKING:
    from sbtool.assembly.built import Built
    from sbtool.debruijn.resources import Resources
    from sbtool.reads.read_set import ReadSet

Value = TypeVar("Value")


def add_reads(parser: Arguments) -> None:
    parser.add_argument(
        "reads",
        nargs="*",
        default=[IMPLIED_STDIN],
        metavar="READS",
        help="FASTA, FASTQ, SAM, BAM, CRAM, GenBank or EMBL, plain or compressed "
        "(default: standard input)",
    )
    add_cram_reference(parser)


def add_trim(parser: Arguments) -> None:
    parser.add_argument(
        "--trim", action="store_true", help="cut adapters and poor-quality tails off the reads"
    )


def add_no_trim(parser: Arguments) -> None:
    parser.add_argument(
        "--no-trim", action="store_false", dest="trim", help="keep adapters and poor-quality tails"
    )


def add_no_resolve(parser: Arguments) -> None:
    parser.add_argument(
        "--no-resolve", action="store_true", help="do not resolve repeats or close gaps"
    )


def read_set(args: argparse.Namespace) -> "ReadSet":
    from sbtool.reads.read_set import ReadSet

    return ReadSet(tuple(map(input_path, args.reads)), args.trim, args.cram_reference)


def add_contig_options(parser: Arguments) -> None:
    parser.add_argument(
        "--min-contig-depth",
        type=float,
        metavar="SHARE",
        help="leave out the contigs under this share of the main genome's depth, such as 0.2, "
        "and their variants (default: keep all)",
    )
    parser.add_argument(
        "--circle-start",
        metavar="FASTA",
        help="rotate each circular contig to start with one of these sequences, such as dnaA or "
        "repA, on the same strand",
    )


def add_cram_reference(parser: Arguments) -> None:
    parser.add_argument(
        "--cram-reference",
        metavar="FASTA",
        help="the reference that CRAM input was made with; none is ever downloaded",
    )


def add_k(parser: Arguments, default: Ks) -> None:
    parser.add_argument(
        "-k",
        type=argument_type(parse_ks),
        default=default,
        metavar="K",
        help="k-mer length, odd and from 3 to 127, or a list such as 21,41,71 for a multi-k "
        "assembly; `auto` chooses one k from the reads, and `several` chooses a list "
        "(default: %(default)s)",
    )


def add_min_count(parser: Arguments) -> None:
    parser.add_argument(
        "--min-count",
        type=argument_type(parse_min_count),
        default="auto",
        metavar="N",
        help="keep k-mers seen at least N times; `auto` is 2 for reads and 1 for genomes; `valley` "
        "cuts at the dip after the error peak of the k-mer spectrum, which suits only even "
        "coverage (default: auto)",
    )


def add_graph_outputs(parser: Arguments) -> None:
    add_out(parser)
    parser.add_argument(
        "--histogram", metavar="FILE", help="also write the k-mer spectrum, as a table"
    )


def add_graph_options(parser: Arguments) -> None:
    add_min_count(parser)
    add_trim(parser)
    parser.add_argument(
        "--bridge",
        action="store_true",
        help="restore k-mers under --min-count where a read joins two dead ends (default: in a "
        "multi-k build, unless --min-count is given)",
    )
    parser.add_argument(
        "--collapse",
        choices=("default", "errors-only", "all"),
        default="default",
        help="in a multi-k build, how `simplify` cleans the graph before the next k "
        "(default: default)",
    )


def add_memory(parser: Arguments, default: str) -> None:
    parser.add_argument(
        "--memory",
        type=argument_type(parse_memory),
        metavar="SIZE",
        help=f"memory to stay within, such as 500M or 8G (default: {default})",
    )
    parser.add_argument(
        "--tmp-dir",
        metavar="DIR",
        help="folder for what does not fit in memory (default: $TMPDIR, or /tmp)",
    )


def add_resources(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("resources")
    add_threads(group)
    add_memory(group, "three quarters of the machine's")


def planned_resources(args: argparse.Namespace) -> "Resources":
    from sbtool.debruijn.resources import Resources

    return Resources.plan(args.memory, args.threads, args.tmp_dir)


def write_graph_outputs(args: argparse.Namespace, make: "Callable[[], Built]") -> None:
    """Write what `make` builds and its histogram, and tell what was built."""
    from sbtool.io.sink import Outputs

    with Outputs() as outputs:
        out = outputs.open(args.out, "gfa1")
        histogram = outputs.open(args.histogram, "tsv") if args.histogram else None
        graph = make()
        graph.write(out)
        built = graph.summary
        if histogram:
            rows = (f"{count}\t{kmers}\n" for count, kmers in enumerate(built.spectrum, 1))
            histogram.write(("count\tkmers\n" + "".join(rows)).encode())
    if built.trimming:
        tell(args, built.trimming)
    if built.k_reason:
        tell(args, f"chose k = {','.join(map(str, built.ks or [built.k]))}: {built.k_reason}")
    if built.min_count_reason:
        tell(args, f"chose minimum count {built.min_count}: {built.min_count_reason}")
    for line in built.earlier:
        tell(args, line)
    if built.bridged_kmers:
        tell(args, f"restored {counted(built.bridged_kmers, 'rare k-mer')} to join dead ends")
    tell(
        args,
        f"{counted(built.records, 'sequence')}, {counted(built.bases, 'base')}; "
        f"kept {built.solid_kmers:,} of {built.distinct_kmers:,} distinct {built.k}-mers in "
        f"{counted(built.segments, 'segment')} with {counted(built.links, 'link')}",
    )


def argument_type(parse: Callable[[str], Value]) -> Callable[[str], Value]:
    def parse_argument(text: str) -> Value:
        try:
            return parse(text)
        except UsageError as error:
            raise argparse.ArgumentTypeError(str(error)) from error

    return parse_argument
