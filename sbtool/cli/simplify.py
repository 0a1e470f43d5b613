"""Collapse superbubbles, clip tips, cut weak cross links and compact, until nothing changes.

Or, with --annotate, remove nothing and tag each segment with its site.
"""

import argparse

from sbtool.cleaning.options import Options
from sbtool.cli import _options

_SIDE_FILES = {
    "contigs": ("FASTA", "the output's segments, longest first"),
    "ledger": ("TSV", "where each input segment lies in the output, or why it went"),
    "variants": ("VCF", "the SNPs, indels and structural variants of the dropped routes"),
    "haplotigs": ("FASTA", "the dropped routes but errors; beside it, a .bed of phase blocks"),
    "csv": ("CSV", "labels and colours of the output's sites, for Bandage"),
}
_STEPS = {
    "tips": "clip no tips, and drop no unlinked fragments",
    "cross_links": "cut no cross links",
    "loops": "unroll no loops",
    "compact": "merge no segments",
}
_THRESHOLDS = {
    "max_edits": "a route fewer than N edits from the kept one goes",
    "max_divergence": "as does one whose edits are under this share of its length",
    "max_indel": "but none with an indel or inversion of N bases or more; "
    "on a haplotype's path, --max-edits is that limit",
    "max_repeat_edits": "and between the copies of a repeat, only one under N edits",
    "min_frequency": "also drop a route that under this share of the haplotypes take",
    "min_allele_length": "also drop a route if it and the kept one are shorter than N bases",
    "error_ratio": "a route of few reads, under this share of the kept one's depth, is an error",
    "error_rate": "sequencing errors per base; 1 leaves errors to the ratios alone",
    "max_tip_length": "a tip adds at most N bases",
    "tip_ratio": "and has under this share of its sibling's depth",
    "max_cross_link_length": "a cross link adds at most N bases",
    "cross_link_ratio": "and has under this share of the depth around it",
}
_FROM_READS = (int, "from k and the read length, at least 150; with long reads, one read")
_FOUND_DEFAULTS = {
    "error_rate": (float, "estimated from the graph"),
    "max_tip_length": _FROM_READS,
    "max_cross_link_length": _FROM_READS,
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    _options.add_graph(parser)
    _options.add_out(parser)
    modes = parser.add_mutually_exclusive_group()
    modes.add_argument(
        "--annotate", action="store_true", help="remove nothing; add tags to S lines"
    )
    for mode, purpose in (
        ("all", "collapse every superbubble, however different its routes"),
        ("errors-only", "drop only weak routes, and keep well-supported variants"),
    ):
        modes.add_argument(f"--{mode}", action="store_const", dest="mode", const=mode, help=purpose)
    parser.add_argument(
        "--no-snarls",
        action="store_false",
        dest="snarls",
        help="in --annotate and --csv, show superbubbles alone",
    )
    for step, purpose in _STEPS.items():
        parser.add_argument(_flag(f"no_{step}"), action="store_false", dest=step, help=purpose)
    parser.add_argument(
        "--ignore-paths",
        action="store_true",
        help="drop all paths, then clean the graph",
    )
    _options.add_path_options(parser)
    _options.add_coverage_tag(parser)
    _options.add_threads(parser)
    files = parser.add_argument_group("more outputs")
    for name, (kind, purpose) in _SIDE_FILES.items():
        files.add_argument(_flag(name), metavar=kind, help=purpose)
    files.add_argument(
        "--min-contig-length",
        type=int,
        default=0,
        metavar="N",
        help="leave shorter contigs out of --contigs and --variants (default: keep all)",
    )
    files.add_argument(
        "--carry-alleles",
        action="store_true",
        help="add the dropped alleles to the graph as comments, for a later step's --variants",
    )
    thresholds = parser.add_argument_group("thresholds")
    for name, purpose in _THRESHOLDS.items():
        default = getattr(Options, name)
        number, described = _FOUND_DEFAULTS.get(name, (type(default), default))
        thresholds.add_argument(
            _flag(name),
            type=number,
            default=default,
            metavar="N" if number is int else "SHARE",
            help=f"{purpose} (default: {described})",
        )


def main(args: argparse.Namespace) -> None:
    from sbtool import read, simplify
    from sbtool.io.sink import check_outputs, path_beside

    path = _options.input_path(args.graph)
    files = {name: getattr(args, name) for name in _SIDE_FILES}
    names = *_STEPS, *_THRESHOLDS, "coverage_tag", "ignore_paths"
    settings = {name: getattr(args, name) for name in names}
    Options(**settings)  # refuse bad values before the graph is read
    forms = {name: kind.lower() for name, (kind, _) in _SIDE_FILES.items()}
    side_files = [(files[name], forms[name]) for name in files]
    check_outputs(
        (args.out or "-", "gfa1"), *side_files, (path_beside(args.haplotigs, "bed"), "bed")
    )
    result = simplify(
        read(path, threads=args.threads, **_options.path_options(args)),
        mode=args.mode or "default",
        annotate=args.annotate,
        snarls=args.snarls,
        variants=args.variants is not None or args.haplotigs is not None or args.carry_alleles,
        threads=args.threads,
        **settings,
    )
    result.write(
        args.out,
        **files,
        min_contig_length=args.min_contig_length,
        carry_alleles=args.carry_alleles,
    )
    if not args.quiet:
        _options.tell(args, str(result))


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")
