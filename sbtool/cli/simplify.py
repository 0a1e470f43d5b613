"""Clean a graph: collapse superbubbles, clip tips and cut weak cross links.

Collapsing keeps one route through a superbubble, and drops those that are
sequencing errors or similar to it. Unbranched segments are then merged, and all
is repeated until nothing changes. With --annotate, nothing is removed.

examples:
  sbtool simplify graph.gfa -o clean.gfa --contigs contigs.fa --variants v.vcf
  sbtool simplify graph.gfa --annotate -o annotated.gfa --csv bandage.csv
"""

import argparse

from sbtool.cleaning.options import Options
from sbtool.cli import _options

_SIDE_FILES = {
    "contigs": ("FASTA", "write the contigs: the output's segments, longest first"),
    "ledger": ("TSV", "write where each input segment lies in the output, or why it was removed"),
    "variants": ("VCF", "write the SNPs, indels and structural variants of the dropped routes"),
    "haplotigs": (
        "FASTA",
        "write the dropped routes that are not errors, and beside them a .bed of phase blocks",
    ),
    "csv": ("CSV", "write labels and colours of the output's sites, for Bandage"),
}
_STEPS = {
    "tips": "keep tips (short dead ends) and short unlinked fragments",
    "cross_links": "keep cross links (low-coverage connections between unrelated sequence)",
    "loops": "do not unroll loops (short repeats that the genome passes twice)",
    "compact": "do not merge unbranched segments",
}
_THRESHOLDS = {
    "max_edits": "drop a route that is fewer than N edits from the kept one",
    "max_divergence": "also drop a route whose edits are under this share of its length",
    "max_indel": "despite those two, keep a route with an indel or inversion of N bases or more; "
    "on a haplotype's path, --max-edits is this limit",
    "max_repeat_edits": "collapse two copies of a repeat only if they are under N edits apart",
    "min_frequency": "also drop a route taken by under this share of the haplotypes",
    "min_allele_length": "also drop a route if it and the kept one are shorter than N bases",
    "error_ratio": "take a route for a sequencing error if it has few reads, and under this share "
    "of the kept one's depth",
    "error_rate": "sequencing errors per base, which sets how many reads are few; with 1, only the "
    "depth ratios decide",
    "max_tip_length": "clip only tips that add at most N bases",
    "tip_ratio": "clip only tips with under this share of the other branch's depth",
    "max_cross_link_length": "cut only cross links that add at most N bases",
    "cross_link_ratio": "cut only cross links with under this share of the depth around them",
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
    _options.add_threads(parser)
    _add_steps(parser.add_argument_group("what to clean"))
    _add_side_files(parser.add_argument_group("more outputs"))
    paths = parser.add_argument_group("paths")
    _options.add_path_options(paths)
    paths.add_argument(
        "--ignore-paths", action="store_true", help="drop all paths, then clean the graph"
    )
    _add_thresholds(parser.add_argument_group("thresholds", "A SHARE is a number from 0 to 1."))


def _add_steps(group: _options.Arguments) -> None:
    modes = group.add_mutually_exclusive_group()
    modes.add_argument(
        "--annotate", action="store_true", help="remove nothing; tag each segment with its site"
    )
    for mode, purpose in _options.COLLAPSE_MODES.items():
        modes.add_argument(f"--{mode}", action="store_const", dest="mode", const=mode, help=purpose)
    for step, purpose in _STEPS.items():
        group.add_argument(_flag(f"no_{step}"), action="store_false", dest=step, help=purpose)
    _options.add_coverage_tag(group)


def _add_side_files(group: _options.Arguments) -> None:
    for name, (kind, purpose) in _SIDE_FILES.items():
        group.add_argument(_flag(name), metavar=kind, help=purpose)
    group.add_argument(
        "--no-snarls",
        action="store_false",
        dest="snarls",
        help="in --annotate and --csv, mark only superbubbles",
    )
    group.add_argument(
        "--min-contig-length",
        type=int,
        default=0,
        metavar="N",
        help="leave shorter contigs out of --contigs and --variants (default: keep all)",
    )
    group.add_argument(
        "--carry-alleles",
        action="store_true",
        help="keep the dropped alleles in the graph as comments, for a later step's --variants",
    )


def _add_thresholds(group: _options.Arguments) -> None:
    for name, purpose in _THRESHOLDS.items():
        default = getattr(Options, name)
        number, described = _FOUND_DEFAULTS.get(name, (type(default), default))
        group.add_argument(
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
