"""Writes sites in whichever format was asked for, and says what became of them."""

from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np

from sbtool.bubbles import table
from sbtool.bubbles.sites import Sites
from sbtool.deconstruct.intervals import Intervals
from sbtool.errors import UsageError, counted
from sbtool.gfa.reference import describe_paths
from sbtool.graph.path_names import Role
from sbtool.io.formats import format_named, split_extension
from sbtool.io.sink import Outputs, Sink
from sbtool.io.source import PathLike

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

    out: PathLike | None
    format: Format | None
    interior: bool
    flank: int | None
    max_alleles: int | None
    coverage_tag: str | None
    flat: bool
    min_site_length: int | None
    clip: bool

    def __post_init__(self) -> None:
        if self.format is None and (extension := split_extension(self.out)[0]) in _NOT_WRITTEN:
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
        named = format_named(self.out)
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


def write_superbubbles(
    request: Request, sites: Sites, around: Sites, clip: Intervals | None
) -> str:
    """Returns a summary. For the flat VCF of a region, `around` has the sites beside it too."""
    with Outputs() as outputs:
        if request.is_table:
            outcome = _write_table(request.open(outputs, sites.threads), request, sites, clip)
        else:
            outcome = _write_variants(outputs, request, sites, around, clip)
    return _summary(sites, outcome, request.is_table)


def _write_table(out: Sink, request: Request, sites: Sites, clip: Intervals | None) -> str:
    if clip is None:
        return table.write_table(out, sites, request.form, request.interior, sites.threads)
    from sbtool.deconstruct.clipping import rows_held
    from sbtool.deconstruct.site_counts import CLIPPED

    chosen = np.flatnonzero(rows_held(sites, clip))
    kinds = table.write_table(out, sites, request.form, request.interior, sites.threads, chosen)
    return ", ".join(filter(None, [kinds, f"{len(sites) - len(chosen):,} {CLIPPED}"]))


def _summary(sites: Sites, outcome: str, is_table: bool) -> str:
    graph = sites.graph
    noun = sites.noun if is_table or _has_snarls(sites) else "superbubble"
    summary = f"{counted(len(sites), noun)} in {counted(graph.segment_count, 'segment')}"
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


def _write_variants(
    outputs: Outputs, request: Request, sites: Sites, around: Sites, clip: Intervals | None
) -> str:
    from sbtool.deconstruct.allele_fasta import write_alleles
    from sbtool.deconstruct.bed import write_bed
    from sbtool.deconstruct.vcf import write_vcf
    from sbtool.variants.vcf_file import open_vcf

    choice, threads = (request.max_alleles or MAX_ALLELES, request.coverage_tag), sites.threads
    if request.form == "vcf":
        with open_vcf(outputs, request.out, threads, request.format is not None) as out:
            if request.flat:
                from sbtool.deconstruct.flat_vcf.writing import write_flat_vcf

                return str(write_flat_vcf(out, around, sites, *choice, threads, clip))
            return str(write_vcf(out, sites, *choice, threads, clip))
    out = request.open(outputs, threads)
    if request.form == "bed":
        return str(write_bed(out, sites, threads, clip))
    if request.form == "haplotypes":
        from sbtool.deconstruct.haplotype_table.writing import write_haplotypes

        return str(write_haplotypes(out, sites, request.min_site_length or 0, threads, clip))
    return str(write_alleles(out, sites, *choice, request.flank or 0, threads, clip))
