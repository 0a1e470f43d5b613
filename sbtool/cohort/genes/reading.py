"""Reads an annotation, and checks that it fits the reference."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import accumulate

from sbtool.cohort.genes.genbank import genbank_features
from sbtool.cohort.genes.gff3 import gff3_features
from sbtool.cohort.genes.model import (
    BACTERIAL_CODE,
    STANDARD_CODE,
    Cds,
    Exon,
    Feature,
    Gene,
    Genes,
    genetic_code,
)
from sbtool.cohort.reference_genome import ANNOTATED_FORMATS, ReferenceGenome
from sbtool.errors import InputError, counted, excerpt, warn
from sbtool.io.source import PathLike, Source, open_source
from sbtool.reads.sniffing import reads_format
from sbtool.sequence.bases import reverse_complement

# Of the CDS. Baker's yeast has introns in about 4%, and bacteria in next to none.
MIN_SPLICED_SHARE = 0.01
# Of the CDS. A sound annotation has next to none with a stop inside, bar its pseudogenes.
MAX_BROKEN_SHARE = 0.02

_RECODED_STOPS = {b"aa:Sec": (b"TGA", "U"), b"aa:Pyl": (b"TAG", "O")}
_SAME_VERSION = "give the annotation of this exact version of the genome"


def read_genes(path: PathLike, reference: ReferenceGenome) -> Genes:
    """From GFF3, or from GenBank or EMBL, which may be the reference's own file and have none."""
    contigs = dict(zip(reference.names.tolist(), reference.sequences.tolist(), strict=True))
    with open_source(path) as source:
        kind, file = reads_format(source.head), source.name
        features = features_of(source, {name: len(bases) for name, bases in contigs.items()})
    if not features:
        if kind not in ANNOTATED_FORMATS:
            raise InputError("it has no gene, CDS or RNA; give an annotation that has", file)
        warn("it has no gene, CDS or RNA; give them with --annotation", file)
        return []
    features = _in_range(_on_known_contigs(features, contigs, file), contigs, file)
    table, rows = _usual_table(features), {name: row for row, name in enumerate(contigs)}
    genes = [
        _gene(group, rows[group[0].contig], contigs[group[0].contig], table, file)
        for group in by_gene(features)
    ]
    _check_translations(genes, file)
    return sorted(genes, key=lambda gene: (gene.contig, gene.extents, gene.locus_tag, gene.name))


def features_of(source: Source, lengths: dict[bytes, int]) -> list[Feature]:
    """`lengths` are those of the contigs, where they are known."""
    if (kind := reads_format(source.head)) in ANNOTATED_FORMATS:
        return list(genbank_features(kind, source))
    if kind and source.head.strip():
        raise InputError(f"it is {kind.upper()}; give the annotation as GFF3", source.name)
    return list(gff3_features(source, lengths))


def _on_known_contigs(
    features: list[Feature], contigs: dict[bytes, bytes], file: str
) -> list[Feature]:
    known = [feature for feature in features if feature.contig in contigs]
    unknown = list(dict.fromkeys(x.contig for x in features if x.contig not in contigs))
    if not known:
        raise InputError(
            f"none of its contigs is in the reference: it has {excerpt(unknown[0])}, and the "
            f"reference {excerpt(next(iter(contigs)))}; make the names agree, or {_SAME_VERSION}",
            file,
        )
    if unknown:
        warn(
            f"skipped {counted(len(features) - len(known), 'feature')} on "
            f"{counted(len(unknown), 'contig')} that the reference lacks, "
            f"such as {excerpt(unknown[0])}",
            file,
        )
    return known


def _in_range(features: list[Feature], contigs: dict[bytes, bytes], file: str) -> list[Feature]:
    kept = list(filter(None, (_placed(x, contigs[x.contig]) for x in features)))
    if not kept:
        raise InputError(f"no feature lies within its contig; {_SAME_VERSION}", file)
    if count := len(features) - len(kept):
        cause = f"skipped {counted(count, 'feature')} past the end of a contig"
        warn(f"{cause}; {_SAME_VERSION}", file)
    return kept


def _placed(feature: Feature, contig: bytes) -> Feature | None:
    """With what lies past the end of a circle moved to its start."""
    length, parts = len(contig), feature.parts
    if all(part.stop <= length for part in parts):
        return feature
    start, stop = min(part.start for part in parts), max(part.stop for part in parts)
    if start >= length or stop - start > length:
        return None
    wrapped: list[Exon] = []
    for part in parts:
        before = Exon(part.start, min(part.stop, length), part.is_reverse)
        after = Exon(max(part.start - length, 0), part.stop - length, part.is_reverse)
        halves = (after, before) if part.is_reverse else (before, after)
        wrapped += [half for half in halves if half.start < half.stop]
    feature = replace(feature, parts=tuple(wrapped))
    if feature.on_circle:
        return feature
    # Not every file marks its circles, but a reading frame that ends in its stop shows one.
    code = genetic_code(feature.table or BACTERIAL_CODE)
    protein = code.translate(_bases(feature, contig)) if code and feature.is_coding else ""
    return feature if protein.endswith("*") and protein.count("*") == 1 else None


def _usual_table(features: list[Feature]) -> int:
    """For a CDS that states none. The two differ only in their start codons."""
    coding = [x for x in features if x.is_coding and not x.is_pseudo]
    spliced = sum(bool(feature.introns) for feature in coding)
    return STANDARD_CODE if spliced > MIN_SPLICED_SHARE * len(coding) else BACTERIAL_CODE


def by_gene(features: list[Feature]) -> Iterator[list[Feature]]:
    """Those of one locus that overlap: copies of a gene may share a name."""
    loci: defaultdict[tuple[bytes, object], list[Feature]] = defaultdict(list)
    for feature in features:
        loci[feature.contig, feature.locus or feature.parts].append(feature)
    for locus in loci.values():
        group: list[Feature] = []
        reach = 0
        for feature in sorted(locus, key=lambda feature: min(feature.parts).start):
            if group and min(feature.parts).start >= reach:
                yield group
                group = []
            group.append(feature)
            reach = max(reach, *(part.stop for part in feature.parts))
        yield group


def _gene(features: list[Feature], row: int, contig: bytes, table: int, file: str) -> Gene:
    is_pseudo = any(feature.is_pseudo and not feature.is_coding for feature in features)
    coding = [x for x in features if x.is_coding and not x.is_pseudo and not is_pseudo]
    isoforms = [_cds(feature, contig, table, file) for feature in coding]
    isoforms.sort(key=lambda cds: (-len(cds.bases), cds.feature.parts))
    ranked = [cds.feature for cds in isoforms] + sorted(features, key=lambda x: not x.is_coding)
    return Gene(
        row,
        _merged(x[:2] for one in features for x in (*one.parts, *one.gaps)),
        name=next((x.name for x in ranked if x.name), b""),
        locus_tag=next((x.locus_tag for x in ranked if x.locus_tag), b""),
        product=next((x.product for x in ranked if x.product), b""),
        is_pseudo=not isoforms and any(feature.is_pseudo for feature in features),
        isoforms=isoforms,
    )


def _merged(ranges: Iterable[tuple[int, int]]) -> list[tuple[int, int]]:
    merged: list[tuple[int, int]] = []
    for start, stop in sorted(ranges):
        if merged and start <= merged[-1][1]:
            merged[-1] = merged[-1][0], max(merged[-1][1], stop)
        else:
            merged.append((start, stop))
    return merged


def _bases(feature: Feature, contig: bytes) -> bytes:
    return b"".join(
        reverse_complement(contig[start:stop]) if is_reverse else contig[start:stop]
        for start, stop, is_reverse in feature.parts
    )[feature.phase :]


def _cds(feature: Feature, contig: bytes, usual_table: int, file: str) -> Cds:
    table = usual_table if feature.table is None else feature.table
    if (code := genetic_code(table)) is None:
        where = f"the CDS at {feature.parts[0].start + 1} of {excerpt(feature.contig)}"
        raise InputError(f"{where} has transl_table {table}, which NCBI does not define", file)
    bases = _bases(feature, contig)
    recoded = dict(pair for key, pair in _RECODED_STOPS.items() if key in feature.exceptions)
    protein = code.translate(bases)
    if recoded:
        inner = code._replace(amino_acids=code.amino_acids | recoded)
        protein = inner.translate(bases)[:-1] + protein[-1:]
    has_start = bases[:3] in code.starts and not feature.lacks_start and not feature.phase
    sizes = (part.stop - part.start for part in feature.parts)
    offsets = list(accumulate(sizes, initial=-feature.phase))
    return Cds(
        feature, code, bases, offsets, "M" + protein[1:] if has_start else protein, has_start
    )


def _check_translations(genes: Genes, file: str) -> None:
    proteins = [cds.protein for gene in genes for cds in gene.isoforms]
    broken = sum("*" in protein[:-1] for protein in proteins)
    if broken > MAX_BROKEN_SHARE * len(proteins):
        warn(
            f"{broken:,} of {len(proteins):,} CDS have a stop codon inside, so their effects may "
            f"be wrong; {_SAME_VERSION}, or state the genetic code of each as transl_table",
            file,
        )
