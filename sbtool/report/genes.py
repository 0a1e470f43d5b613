"""The genes that a drawing shows along the reference, from GFF3, GenBank or BED."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from sbtool._arrays import decode
from sbtool.deconstruct.axis import Axis
from sbtool.deconstruct.cutting import covered_by
from sbtool.deconstruct.region import Contigs, bed_lines
from sbtool.errors import InputError, counted, excerpt, warn
from sbtool.io.formats import split_extension
from sbtool.io.source import PathLike, Source, open_source

_GFF_LINE = re.compile(rb"^(##gff|[^#\t\n]+\t[^\t\n]*\t[^\t\n\d][^\t\n]*\t *\d+ *\t)", re.MULTILINE)


class GeneSpan(NamedTuple):
    """From 0, and without its end."""

    contig: str
    start: int
    end: int
    name: str
    strand: str  # + or -, or empty


class GeneMap:
    """By contig of the reference's axis."""

    def __init__(self, by_contig: dict[int, list[GeneSpan]]) -> None:
        self._genes = {contig: sorted(set(genes)) for contig, genes in by_contig.items()}
        self._bounds = {
            contig: np.array([(gene.start, gene.end) for gene in genes]).T
            for contig, genes in self._genes.items()
        }

    def within(self, contig: int, start: int, end: int) -> list[GeneSpan]:
        """Those that share a base with this stretch, or hold it if it is empty."""
        if contig not in self._genes:
            return []
        starts, ends = self._bounds[contig]
        return [self._genes[contig][at] for at in np.flatnonzero((starts < end) & (ends > start))]


def read_gene_map(path: PathLike, axis: Axis | None) -> GeneMap:
    with open_source(path) as source:
        file, genes = source.name, list(_genes_of(source))
    if not genes:
        raise InputError("it has no gene, CDS or RNA; give an annotation that has", file)
    if axis is None:
        cause = "genes lie on a reference, and this graph has none whose length is known"
        raise InputError(f"{cause}; name one with --reference, or drop --annotation", file)
    contigs = Contigs(covered_by(axis), axis.paths.names, file)
    by_contig: dict[int, list[GeneSpan]] = {}
    unknown = []
    for gene in genes:
        if len(found := contigs.named(gene.contig)) == 1:
            by_contig.setdefault(found[0], []).append(gene)
        else:
            unknown.append(gene.contig)
    if not by_contig:
        cause = f"none of its contigs is in the reference: it has {excerpt(unknown[0])}, and the "
        raise InputError(f"{cause}reference {excerpt(axis.contigs[0])}; make the names agree", file)
    if unknown:
        cause = f"passed over {counted(len(unknown), 'gene')} on contigs that are not drawn"
        warn(f"{cause}, such as {excerpt(unknown[0])}", file)
    found_map = GeneMap(by_contig)
    extents = zip(axis.contig_starts.tolist(), axis.contig_ends.tolist(), strict=True)
    if not any(found_map.within(contig, *extent) for contig, extent in enumerate(extents)):
        extent = contigs.extent(next(iter(by_contig)))
        warn(f"no gene lies in the part of the reference that is drawn: {extent}", file)
    return found_map


def _genes_of(source: Source) -> Iterator[GeneSpan]:
    from sbtool.cohort.genes.reading import by_gene, features_of
    from sbtool.reads.sniffing import reads_format

    is_gff = _GFF_LINE.search(source.head) and split_extension(source.name)[0] != "bed"
    if not is_gff and not reads_format(source.head):
        yield from _bed_genes(source)
        return
    for features in by_gene(features_of(source, {})):
        parts = [part for feature in features for part in feature.parts]
        names = (name for x in features for name in (x.name, x.locus_tag, x.locus))
        name = next((x.name for x in features if x.name), next(filter(None, names), b""))
        start, end = min(part.start for part in parts), max(part.stop for part in parts)
        # One that crosses a circle's origin, or is spliced in trans, covers only its parts.
        is_apart = any(x.is_trans_spliced or len(x.gaps) < len(x.parts) - 1 for x in features)
        stretches = [(part.start, part.stop) for part in parts] if is_apart else [(start, end)]
        contig, strand = decode(features[0].contig), "+-"[parts[0].is_reverse]
        yield from (GeneSpan(contig, *stretch, decode(name), strand) for stretch in stretches)


def _bed_genes(source: Source) -> Iterator[GeneSpan]:
    for interval, more in bed_lines(source):
        name, _, strand, *_ = *more, "", "", ""
        name, strand = "" if name == "." else name, strand if strand in ("+", "-") else ""
        yield GeneSpan(interval.contig, interval.start, interval.end, name, strand)
