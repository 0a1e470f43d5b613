"""Writes sites in whichever format was asked for, and says what became of them."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal, NamedTuple, get_args

import numpy as np

from sbtool._arrays import Int64s, Mask
from sbtool.bubbles import table
from sbtool.bubbles.sites import Sites
from sbtool.deconstruct.intervals import Intervals
from sbtool.errors import UsageError, counted
from sbtool.gfa.reference import describe_paths
from sbtool.graph.path_names import Role
from sbtool.io.formats import format_named, split_extension
from sbtool.io.sink import Outputs, Sink
from sbtool.io.streams import Destination, name_of

if TYPE_CHECKING:
    from sbtool.deconstruct.haplotype_table.margins import Margins
    from sbtool.deconstruct.planned_vcf import PlannedVcf
    from sbtool.deconstruct.site_counts import SiteCounts

Format = Literal["tsv", "json", "bed", "vcf", "fasta", "haplotypes"]

MAX_ALLELES = 16
_HIGHEST_MAX_ALLELES = 10_000
_FORMATS = get_args(Format)
_TABLES = ("tsv", "json")
_NOT_WRITTEN = {
    "bcf": "name a .vcf.gz, which bcftools reads",
    "csv": "name a .tsv, which spreadsheets read",
    "html": "use `sbtool report`",
    "svg": "use `sbtool draw`",
    **dict.fromkeys(("gfa", "gfa2"), "`sbtool simplify --annotate` marks superbubbles in a graph"),
}
# The options that only some formats take.
_TAKEN_BY = {
    "interior": _TABLES,
    "flank": ("fasta",),
    "max_alleles": ("vcf", "fasta"),
    "coverage_tag": ("vcf", "fasta", *_TABLES),
    "flat": ("vcf",),
    "min_site_length": ("haplotypes",),
}


@dataclass(frozen=True)
class Request:
    """What to write and where. It is checked when made, which can be before the graph is read."""

    out: Destination | None
    format: Format | None
    interior: bool
    flank: int | None
    max_alleles: int | None
    coverage_tag: str | None
    flat: bool
    min_site_length: int | None
    clip: bool

    def __post_init__(self) -> None:
        extension = split_extension(name_of(self.out))[0]
        if self.format is None and extension in _NOT_WRITTEN:
            raise UsageError(f"detect writes no .{extension}; {_NOT_WRITTEN[extension]}")
        if self.form not in _FORMATS:
            raise UsageError(f"format must be one of {', '.join(_FORMATS)}, not {self.form!r}")
        for option, forms in _TAKEN_BY.items():
            value = getattr(self, option)
            if self.form not in forms and value is not None and value is not False:
                flag = "--" + option.replace("_", "-")
                raise UsageError(f"{flag} goes with --format {' or '.join(forms)}, not {self.form}")
        for flag, value in (("--flank", self.flank), ("--min-site-length", self.min_site_length)):
            if value is not None and value < 0:
                raise UsageError(f"{flag} must be 0 or more, not {value}")
        if self.max_alleles is not None and not 2 <= self.max_alleles <= _HIGHEST_MAX_ALLELES:
            limits = f"2 to {_HIGHEST_MAX_ALLELES}"
            raise UsageError(f"--max-alleles must be from {limits}, not {self.max_alleles}")

    def check_region(self, has_region: bool) -> None:
        if self.clip and not has_region:
            raise UsageError("--clip keeps the records within a region; give one with --region")

    @property
    def form(self) -> str:
        named = format_named(name_of(self.out))
        return (
            self.format or (named if named in _FORMATS else None) or ("vcf" if self.flat else "tsv")
        )

    @property
    def file_form(self) -> str:
        return "tsv" if self.form == "haplotypes" else self.form

    @property
    def is_table(self) -> bool:
        return self.form in _TABLES

    def open(self, outputs: Outputs, threads: int) -> Sink:
        return outputs.open(
            self.out, self.file_form, chosen=self.format is not None, threads=threads
        )


class Scope(NamedTuple):
    """The sites to write."""

    sites: Sites
    around: Sites  # for the flat VCF of a region, with the sites beside it too
    clip: Intervals | None
    rows: Int64s | None  # None for all. Only a table follows their order and their repeats.
    margins: "Margins | None" = None  # for the haplotypes of a region

    @property
    def selected(self) -> Mask:
        selected = np.zeros(len(self.sites), bool)
        selected[slice(None) if self.rows is None else self.rows] = True
        return selected


def write_superbubbles(request: Request, scope: Scope) -> str:
    """Returns a summary."""
    with Outputs() as outputs:
        if request.is_table:
            outcome = _write_table(request.open(outputs, scope.sites.threads), request, scope)
        else:
            outcome = str(_write_variants(outputs, request, scope))
    return summary_of(scope, outcome, request.is_table)


def _write_table(out: Sink, request: Request, scope: Scope) -> str:
    sites, clip, rows = scope.sites, scope.clip, scope.rows
    if clip is None:
        return table.write_table(out, sites, request.form, request.interior, sites.threads, rows)
    from sbtool.deconstruct.clipping import rows_held
    from sbtool.deconstruct.site_counts import CLIPPED

    rows = np.arange(len(sites)) if rows is None else rows
    held = rows[rows_held(sites, clip)[rows]]
    kinds = table.write_table(out, sites, request.form, request.interior, sites.threads, held)
    return ", ".join(filter(None, [kinds, f"{len(rows) - len(held):,} {CLIPPED}"]))


def summary_of(scope: Scope, outcome: str, is_table: bool) -> str:
    sites, graph = scope.sites, scope.sites.graph
    noun = sites.noun if is_table or _has_snarls(sites) else "superbubble"
    summary = "" if scope.rows is None else f"{np.count_nonzero(scope.selected):,} of "
    summary += f"{counted(len(sites), noun)} in {counted(graph.segment_count, 'segment')}"
    summary += f": {outcome}" if outcome else ""
    # Samples and the reference's name show where paths were taken as haplotypes.
    if not is_table and any(name.role is not Role.HAPLOTYPE for name in graph.paths.names):
        summary += f"; {describe_paths(graph)}"
    return summary


def _has_snarls(sites: Sites) -> bool:
    if len(sites) > len(sites.superbubbles):
        return True
    # A circle, or a link from an exit back to its entrance, also makes a site no superbubble.
    returns = sites.graph.adjacency.find(sites.exits, sites.entrances) >= 0
    return bool((sites.entrances == sites.exits).any() or returns.any())


def plan_variants(request: Request, scope: Scope) -> "PlannedVcf":
    from sbtool.deconstruct.vcf import plan_vcf

    sites = scope.sites
    options = request.max_alleles or MAX_ALLELES, request.coverage_tag, sites.threads
    if request.flat:
        from sbtool.deconstruct.flat_vcf.writing import plan_flat_vcf

        return plan_flat_vcf(scope.around, sites, *options, scope.clip, scope.selected)
    return plan_vcf(sites, *options, scope.clip, scope.selected)


def _write_variants(outputs: Outputs, request: Request, scope: Scope) -> "SiteCounts":
    from sbtool.deconstruct.allele_fasta import write_alleles
    from sbtool.deconstruct.bed import write_bed
    from sbtool.variants.vcf_file import open_vcf

    sites, threads = scope.sites, scope.sites.threads
    if request.form == "vcf":
        with open_vcf(outputs, request.out, threads, request.format is not None) as vcf:
            return plan_variants(request, scope).write(vcf)
    out, kept = request.open(outputs, threads), (scope.clip, scope.selected)
    if request.form == "bed":
        return write_bed(out, sites, threads, *kept)
    if request.form == "haplotypes":
        from sbtool.deconstruct.haplotype_table.writing import write_haplotypes

        min_length = request.min_site_length or 0
        return write_haplotypes(out, sites, scope.margins, min_length, threads, *kept)
    choice = request.max_alleles or MAX_ALLELES, request.coverage_tag
    return write_alleles(out, sites, *choice, request.flank or 0, threads, *kept)
