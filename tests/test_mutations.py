"""The reference genome, its genes and mutations.tsv, against Biopython and bcftools."""

import gzip
import io
import random
import re
import subprocess
import sys
from collections import Counter
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pytest
from Bio import SeqIO
from Bio.Data.CodonTable import unambiguous_dna_by_id
from Bio.Seq import Seq
from Bio.SeqFeature import CompoundLocation, SeqFeature, SimpleLocation
from Bio.SeqRecord import SeqRecord
from support.makers import needs

from sbtool._arrays import Spans
from sbtool.cohort.genes.mutations import write_mutations
from sbtool.cohort.genes.reading import read_genes
from sbtool.cohort.reference_genome import read_reference
from sbtool.errors import InputError, SbtoolWarning
from sbtool.variants.normalizing import normalized
from sbtool.variants.table import Variants
from sbtool.variants.types import Type, types_of

pytestmark = pytest.mark.filterwarnings("error::sbtool.errors.SbtoolWarning")

CODE = unambiguous_dna_by_id[11]
HEADER = "contig position ref alt type gene locus_tag product effect amino_acid_change samples"
#        0    5  8  11 14 17 20 23 26
SMALL = "CCCCCATGAAACAGTCGTGGGATTAACCGCC"  # MKQSWD*
SMALL_CDS = "c . CDS 6 26 . + 0 ID=a;gene=g"


class Planted(NamedTuple):
    name: str
    exons: list  # in order of place
    strand: int


def turned(bases):
    return str(Seq(bases).reverse_complement())


def bases_of(rng, count):
    return "".join(rng.choices("ACGT", k=count))


def planted_genome(rng, starts=("ATG", "GTG", "TTG")):
    genome, genes = bases_of(rng, 40), []
    for number in range(8):
        cds = rng.choice(starts) + "".join(rng.choices(sorted(CODE.forward_table), k=30))
        cds += rng.choice(CODE.stop_codons)
        cuts = [0, *sorted(rng.sample(range(10, 86, 7), number // 2 % 3)), len(cds)]
        text, exons = "", []
        for start, stop in pairwise(cuts):
            text += f"GT{bases_of(rng, 30)}AG" if start else ""
            exons.append((len(text), len(text) + stop - start))
            text += cds[start:stop]
        if number % 2:
            text, exons = turned(text), sorted((len(text) - b, len(text) - a) for a, b in exons)
        exons = [(len(genome) + a, len(genome) + b) for a, b in exons]
        genes.append(Planted(f"g{number}", exons, -1 if number % 2 else 1))
        genome += text + bases_of(rng, 40)
    return genome, genes


def location_of(gene):
    parts = [SimpleLocation(a, b, gene.strand) for a, b in gene.exons][:: gene.strand]
    return CompoundLocation(parts) if len(parts) > 1 else parts[0]


def entry_text(genome, features, kind="genbank", **annotations):
    annotations["molecule_type"] = "DNA"
    return SeqRecord(Seq(genome), "c", "c", features=features, annotations=annotations).format(kind)


def genbank_of(genome, genes, kind="genbank"):
    features = []
    for gene in genes:
        names = {"gene": gene.name, "locus_tag": f"T_{gene.name}"}
        whole = SimpleLocation(gene.exons[0][0], gene.exons[-1][1], gene.strand)
        more = {"product": "a; b, c", "transl_table": 11}
        features.append(SeqFeature(whole, "gene", qualifiers=names))
        features.append(SeqFeature(location_of(gene), "CDS", qualifiers=names | more))
    return entry_text(genome, features, kind)


def gff_of(genes, cds_id="ID=CDS:{name};"):
    """As Ensembl's, where the names are on the gene."""
    lines = ["##gff-version 3"]
    for name, exons, strand in genes:
        sign, done = "+" if strand > 0 else "-", 0
        whole = f"{exons[0][0] + 1}\t{exons[-1][1]}\t.\t{sign}\t."
        about = "description=a%3B b%2C c [Source:x];biotype=protein_coding"
        lines.append(f"c\t.\tgene\t{whole}\tID=gene:{name};Name={name};gene_id=T_{name};{about}")
        lines.append(f"c\t.\tmRNA\t{whole}\tID=transcript:{name};Parent=gene:{name};{about}")
        for a, b in exons[::strand]:
            own = cds_id.format(name=name, start=a) + f"Parent=transcript:{name};transl_table=11"
            lines.append(f"c\t.\tCDS\t{a + 1}\t{b}\t.\t{sign}\t{-done % 3}\t{own}")
            done += b - a
    return "\n".join(lines) + "\n"


def gff(*lines):
    return "".join("\t".join(line.split(" ", 8)) + "\n" for line in lines)


def saved(path, text):
    path.write_bytes(text if isinstance(text, bytes) else text.encode())
    return path


def loaded(folder, genome, annotation=None):
    text = genome if annotation is None else f">c\n{genome}\n"
    reference = read_reference(path := saved(folder / "genome", text))
    given = None if annotation is None else saved(folder / "genes.gff3", annotation)
    return reference, read_genes(given or path, reference)


def variants_of(changes):
    starts, stops = (np.array([change[x] for change in changes], np.int64) for x in (0, 1))
    return Variants.of(0 * starts, starts, stops, Spans.of(x[2].encode() for x in changes))


def table(inputs, changes, carriers=None, owners=None, samples=None):
    reference, genes = inputs
    variants, out = variants_of(changes), io.BytesIO()
    types = types_of(
        variants, reference.sequences, np.array([x[2] == "<INV>" for x in changes], bool)
    )
    carriers = np.ones((len(changes), 1), bool) if carriers is None else np.array(carriers, bool)
    owners = np.arange(carriers.shape[1]) if owners is None else np.array(owners)
    samples = samples or [f"s{x}" for x in range(owners.max() + 1)]
    count = write_mutations(out, reference, genes, variants, types, carriers, owners, samples)
    header, *rows = (line.split("\t") for line in out.getvalue().decode().splitlines())
    assert header == HEADER.split() and count == len(rows)
    return [dict(zip(header, row, strict=True)) for row in rows]


def effects(inputs, *changes):
    return [f"{x['effect']} {x['amino_acid_change']}" for x in table(inputs, changes)]


def left_aligned(inputs, start, stop, alt):
    moved = normalized(variants_of([(start, stop, alt)]), inputs[0].sequences)
    return int(moved.starts[0]), int(moved.stops[0]), moved.alts[0].decode()


def plain_protein(genome, gene):
    bases = str(location_of(gene).extract(Seq(genome)))
    protein = str(Seq(bases[: len(bases) // 3 * 3]).translate(11))
    return ("M" if bases[:3] in CODE.start_codons else "?") + protein[1:]


def plain_snp_effect(genome, haplotype, gene, at):
    places = list(location_of(gene))
    if at not in places:
        return ("splice_site" if min(abs(at - x) for x in places) <= 2 else "intron"), "."
    index = places.index(at) // 3
    old, new = plain_protein(genome, gene)[index], plain_protein(haplotype, gene)[index]
    if index == 0:
        name = "start_retained" if old == new else "start_lost"
    elif old == new:
        name = "synonymous"
    else:
        name = "stop_gained" if new == "*" else "stop_lost" if old == "*" else "missense"
    return name, f"{old}{index + 1}{new}"


def random_snps(rng, genome, places):
    return [(at, at + 1, rng.choice([x for x in "ACGT" if x != genome[at]])) for at in places]


@pytest.mark.parametrize("seed", range(3))
def test_snps_are_translated_with_the_rest_of_their_haplotype(tmp_path, seed):
    rng = random.Random(seed)
    genome, genes = planted_genome(rng)
    snps = random_snps(rng, genome, sorted(rng.sample(range(len(genome)), 600)))
    carriers, owners = [[rng.random() < 0.5 for _ in range(5)] for _ in snps], [0, 0, 1, 2, 2]
    expected = {}
    for column, owner in enumerate(owners):
        own = {at: alt for (at, _, alt), has in zip(snps, carriers, strict=True) if has[column]}
        haplotype = "".join(own.get(at, base) for at, base in enumerate(genome))
        for at in own:
            gene = next((x for x in genes if x.exons[0][0] <= at < x.exons[-1][1]), None)
            effect = plain_snp_effect(genome, haplotype, gene, at) if gene else ("intergenic", ".")
            key = str(at + 1), genome[at], own[at], gene.name if gene else ".", *effect
            expected.setdefault(key, set()).add(f"s{owner}")
    rows = table(loaded(tmp_path, genome, gff_of(genes)), snps, carriers, owners)
    columns = "position", "ref", "alt", "gene", "effect", "amino_acid_change"
    found = [(tuple(map(x.get, columns)), x["samples"]) for x in rows if x["samples"] != "."]
    assert sorted(found) == sorted((key, ",".join(sorted(x))) for key, x in expected.items())


def applied(protein, change):
    """The protein that an in-frame amino_acid_change describes."""
    pattern = r"(\D)(\d+)(?:_(\D)(\d+))?(del)?(ins)?(\D*)"
    old, first, end, last, is_deleted, is_inserted, new = re.fullmatch(pattern, change).groups()
    first, last = int(first), int(last or first)
    assert (protein[first - 1], protein[last - 1]) == (old, end or old)
    if is_inserted and not is_deleted:
        return protein[:first] + new + protein[first:]
    return protein[: first - 1] + new + protein[last:]


def test_changes_within_exons_give_the_protein_that_they_describe(tmp_path):
    rng = random.Random(4)
    genome, genes = planted_genome(rng)
    inputs, seen = loaded(tmp_path, genome, gff_of(genes)), Counter()
    for _ in range(1500):
        gene = rng.choice(genes)
        a, b = rng.choice(gene.exons)
        size, alt = rng.choice([0, 0, 1, 2, 3, 6]), bases_of(rng, rng.choice([0, 0, 1, 3, 4, 6]))
        if b - a < 26 or genome[(at := rng.randrange(a + 8, b - 14)) : at + size] == alt:
            continue
        growth, changed = len(alt) - size, genome[:at] + alt + genome[at + size :]
        exons = [(x + growth * (x > at), y + growth * (y > at)) for x, y in gene.exons]
        old, new = plain_protein(genome, gene), plain_protein(changed, gene._replace(exons=exons))
        (row,) = table(inputs, [left_aligned(inputs, at, at + size, alt)])
        effect, change = row["effect"], row["amino_acid_change"]
        seen[effect] += 1
        if growth % 3:
            first = next(x for x in range(len(old)) if old[x] != new[x])
            assert (effect, change) == ("frameshift", f"{old[first]}{first + 1}fs")
        elif old == new:
            assert effect == "synonymous"
        else:
            kind = (
                "inframe_insertion" if growth > 0 else "inframe_deletion" if growth else "missense"
            )
            assert effect == ("stop_gained" if "*" in new[:-1] else kind)
            assert applied(old, change).split("*")[0] == new.split("*")[0]
    assert len(seen) >= 5


def test_both_strands_give_the_same_effects(tmp_path):
    rng = random.Random(5)
    genome, genes = planted_genome(rng)
    end = len(genome)
    mirrored = [
        Planted(x.name, sorted((end - b, end - a) for a, b in x.exons), -x.strand) for x in genes
    ]
    forward = loaded(tmp_path, genome, gff_of(genes))
    reverse = loaded(tmp_path, turned(genome), gff_of(mirrored))
    for _ in range(1200):
        at = rng.choice(rng.choice(rng.choice(genes).exons)) + rng.randrange(-6, 6)
        size = rng.choice([1, 1, 2, 3, 4, 6])
        stop, alt = rng.choice([(at + size, ""), (at, bases_of(rng, size))])
        one = effects(forward, left_aligned(forward, at, stop, alt))
        other = effects(reverse, left_aligned(reverse, end - stop, end - at, turned(alt)))
        assert one == other, (at, stop, alt)


@needs("bcftools")
def test_snps_agree_with_bcftools_csq(tmp_path):
    rng = random.Random(6)
    genome, genes = planted_genome(rng, ["ATG"])
    places = [at for x in genes for at in list(location_of(x))[3::3]]
    snps = random_snps(rng, genome, sorted(places))
    rows = table(loaded(tmp_path, genome, gff_of(genes)), snps)
    text = "##fileformat=VCFv4.2\n##contig=<ID=c>\n#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\n"
    text += "".join(f"c\t{at + 1}\t.\t{genome[at]}\t{alt}\t.\t.\t.\n" for at, _, alt in snps)
    command = ["bcftools", "csq", "-l", "-f", "genome", "-g", "genes.gff3", "-"]
    done = subprocess.run(command, cwd=tmp_path, input=text, capture_output=True, text=True)
    records = [line for line in done.stdout.splitlines() if line[0] != "#"]
    # Beside an intron, splice_region comes first as an entry of its own.
    told = [re.split("BCSQ=|,", record)[-1].split("|") for record in records]
    for row, (name, gene, _, _, _, change, *_) in zip(rows, told, strict=True):
        position, old, new = re.fullmatch(r"(\d+)(\D)(?:>\d+(\D))?", change).groups()
        assert row["effect"] in name.split("&")
        assert (row["gene"], row["amino_acid_change"]) == (gene, f"{old}{position}{new or old}")


def test_every_form_of_an_annotation_gives_the_same_table(tmp_path):
    rng = random.Random(7)
    genome, genes = planted_genome(rng)
    changes = random_snps(rng, genome, range(0, len(genome), 2))
    changes = sorted(changes + [(at, at + 4, "") for at in range(1, len(genome) - 4, 9)])
    expected = table(loaded(tmp_path, genbank_of(genome, genes)), changes)
    assert {(x["gene"], x["locus_tag"], x["product"]) for x in expected} == {(".", ".", ".")} | {
        (x.name, f"T_{x.name}", "a; b, c") for x in genes
    }
    assert table(loaded(tmp_path, genbank_of(genome, genes, "embl")), changes) == expected
    text = gff_of(genes)
    for annotation in (
        text,
        gff_of(genes, ""),
        gff_of(genes, "ID=part{start};"),
        "".join(reversed(text.splitlines(keepends=True))),
        "\ufeff" + text.replace("\n", "\r\n"),
        gzip.compress(f"{text}##FASTA\n>c\n{genome}\n".encode()),
        genbank_of(genome, genes),
    ):
        assert table(loaded(tmp_path, genome, annotation), changes) == expected


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        ((5, 6, "G"), "start_retained M1M"),
        ((6, 7, "C"), "start_lost M1?"),
        ((11, 12, "T"), "stop_gained Q3*"),
        ((11, 12, "N"), "coding ."),
        ((13, 15, "TG"), "missense Q3_S4delinsHA"),
        ((23, 24, "C"), "stop_lost *7Q"),
        ((25, 26, "G"), "synonymous *7*"),
        ((8, 9, ""), "frameshift K2fs"),
        ((8, 11, ""), "inframe_deletion K2del"),
        ((11, 11, "GGG"), "inframe_insertion K2_Q3insG"),
        ((23, 23, "GGC"), "inframe_insertion D6_*7insG"),
        ((5, 5, "A"), "intergenic ."),
        ((24, 24, "A"), "intergenic ."),  # TAA|A
        ((22, 27, ""), "stop_lost *7A"),  # GA|C GCC
        ((3, 7, ""), "start_lost M1?"),
        ((2, 28, ""), "gene_deleted ."),
        ((12, 12, "<INS>"), "gene_disrupted ."),
        ((12, 12, "CG" * 26), "gene_disrupted ."),
        ((12, 29, "<INV>"), "gene_disrupted ."),
        ((5, 26, "<INV>"), "intergenic ."),
    ],
)
def test_named_changes(tmp_path, change, expected):
    assert effects(loaded(tmp_path, SMALL, gff(SMALL_CDS)), change) == [expected]


def test_a_long_change_has_a_row_for_each_gene_that_it_changes(tmp_path):
    genome, genes = planted_genome(random.Random(8))
    inputs = loaded(tmp_path, genome, gff_of(genes))
    start, stop = genes[0].exons[0][0] + 9, genes[2].exons[-1][0] + 5
    rows = table(inputs, [(start, stop, ""), (start, stop, "<INV>")])
    base, gone = genome[start - 1], f"{stop - start + 1} bases"
    assert [tuple(map(x.get, ("position", "ref", "alt", "gene", "effect"))) for x in rows] == [
        (str(start), gone, base, "g0", "gene_disrupted"),
        (str(start), gone, base, "g1", "gene_deleted"),
        (str(start), gone, base, "g2", "gene_disrupted"),
        (str(start), base, "<INV>", "g0", "gene_disrupted"),
        (str(start), base, "<INV>", "g2", "gene_disrupted"),
    ]
    assert rows[-1]["type"] == Type.INVERSION.name.lower()
    assert table(inputs, []) == []


@pytest.mark.parametrize("strand", [1, -1])
def test_a_gene_across_the_origin(tmp_path, strand):
    genome, at, alt, cut = SMALL[13:] + SMALL[:13], 2, "T", 23
    if strand < 0:
        genome, at, alt, cut = turned(genome), 28, "A", 18
    sign, stop = "+" if strand > 0 else "-", cut + 21 - 31
    circle = "c . region 1 31 . + . Is_circular=true"
    whole = f"c . CDS {cut + 1} {cut + 21} . {sign} 0 ID=a"
    halves = f"c . CDS 1 {stop} . {sign} 0 ID=a", f"c . CDS {cut + 1} 31 . {sign} 0 ID=a"
    feature = SeqFeature(location_of(Planted("a", [(cut, 31), (0, stop)], strand)), "CDS")
    forms = [(genome, gff(*lines)) for lines in ([circle, whole], [whole], [circle, *halves])]
    for form in *forms, (entry_text(genome, [feature], topology="circular"),):
        found = effects(loaded(tmp_path, *form), (at, at + 1, alt), (15, 16, "A"))
        assert found == ["missense S4L", "intergenic ."]


@pytest.mark.parametrize(
    ("lines", "change", "expected"),
    [
        (["c . CDS 7 26 . + 2 ID=a"], (11, 12, "T"), "stop_gained Q2*"),
        (["c . CDS 7 26 . + 2 ID=a"], (6, 7, "C"), "coding ."),
        ([SMALL_CDS + ";start_range=.,6"], (5, 6, "G"), "missense M1V"),
        ([SMALL_CDS], (19, 20, "A"), "stop_gained W5*"),
        ([SMALL_CDS + ";transl_table=4"], (19, 20, "A"), "synonymous W5W"),
        ([SMALL_CDS + ";pseudo=true"], (11, 12, "T"), "pseudogene ."),
        (["c . pseudogene 6 26 . + . ID=p", SMALL_CDS + ";Parent=p"], (8, 9, ""), "pseudogene ."),
        (["c . gene 2 29 . + . ID=p", SMALL_CDS + ";Parent=p"], (2, 3, "T"), "non_coding ."),
        (["c . tRNA 6 26 . + . ID=t"], (11, 12, "T"), "non_coding ."),
        (["c . CDS 6 8 . + 0 ID=a", "c . CDS 21 26 . + 0 ID=a"], (5, 6, "G"), "start_lost M1?"),
        (
            [
                "c . gene 6 26 . + . ID=p",
                *(f"c . CDS {x} . + 0 ID=a;Parent=p" for x in ("6 8", "21 26")),
                "c . CDS 12 17 . + 0 ID=b;Parent=p",
            ],
            (15, 16, "T"),
            "missense S2L",
        ),
    ],
)
def test_kinds_of_feature(tmp_path, lines, change, expected):
    assert effects(loaded(tmp_path, SMALL, gff(*lines)), change) == [expected]


def test_genbank_qualifiers(tmp_path):
    def effect(location, change, genome=SMALL, **qualifiers):
        feature = SeqFeature(SimpleLocation.fromstring(location), "CDS", qualifiers=qualifiers)
        return effects(loaded(tmp_path, entry_text(genome, [feature])), change)[0]

    assert effect("<7..26", (11, 12, "T"), codon_start=3) == "stop_gained Q2*"
    assert effect("<6..26", (5, 6, "G")) == "missense M1V"
    assert effect("6..26", (19, 20, "A"), transl_table=4) == "synonymous W5W"
    assert effect("6..26", (19, 20, "A"), pseudo=None) == "pseudogene ."
    selenocysteine = SMALL.replace("TGG", "TGA")
    found = effect("6..26", (19, 20, "G"), selenocysteine, transl_except="(pos:18..20,aa:Sec)")
    assert found == "missense U5W"


def test_users_text_stays_text(tmp_path):
    line = 'c . CDS 6 26 . + 0 gene=%3Dcmd;locus_tag="x;product=a%09b%0D%0Ac é'
    inputs = loaded(tmp_path, SMALL, gff(line))
    (row,) = table(inputs, [(11, 12, "T")], [[1, 1]], samples=["-a,b", "5%\t"])
    assert (row["gene"], row["locus_tag"], row["product"]) == ("'=cmd", '"""x"', "a b c é")
    assert row["samples"] == "'-a%2Cb,5%25%09"


@pytest.mark.parametrize(
    ("annotation", "message"),
    [
        ("", "no gene"),
        (">c\nACGT\n", "it is FASTA"),
        ("c . CDS 6 26 . + 0 ID=a\n", "line 1: .*tabs"),
        (gff('c . CDS 6 26 . + 0 gene_id "a";'), "GTF"),
        (gff("chr1 . CDS 6 26 . + 0 ID=a"), "none of its contigs.*'chr1'.*'c'"),
        (gff(SMALL_CDS, "c . CDS x 26 . + 0 ID=b"), "line 2: .*whole numbers"),
        (gff("c . CDS 26 6 . - 0 ID=a"), "not past the end"),
        (gff("c . CDS 6 26 . . 0 ID=a"), "strand"),
        (gff("c . CDS 6 26 . + 3 ID=a"), "phase"),
        (gff(SMALL_CDS + ";transl_table=99"), "transl_table 99"),
        (gff("c . CDS 60 90 . + 0 ID=a"), "no feature lies within"),
    ],
)
def test_a_bad_annotation_is_refused(tmp_path, annotation, message):
    with pytest.raises(InputError, match=message):
        loaded(tmp_path, SMALL, annotation)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("d . CDS 6 26 . + 0 ID=b", "1 feature on 1 contig that the reference lacks"),
        ("c . CDS 27 35 . + 0 ID=b", "1 feature past the end"),
        ("c . CDS 7 27 . + 0 ID=b", "1 of 2 CDS have a stop codon inside"),
    ],
)
def test_what_does_not_fit_is_counted(tmp_path, line, message):
    with pytest.warns(SbtoolWarning, match=message):
        loaded(tmp_path, SMALL, gff(SMALL_CDS, line))


def test_an_annotation_replaces_the_features_of_the_reference(tmp_path):
    text = genbank_of(SMALL, [Planted("own", [(5, 26)], 1)])
    reference = read_reference(saved(tmp_path / "genome.gbk", text))
    genes = read_genes(saved(tmp_path / "genes.gff3", gff(SMALL_CDS)), reference)
    assert [gene.name for gene in genes] == [b"g"]


def test_names_and_letters_of_a_reference(tmp_path):
    def read(text):
        return [x.tolist() for x in read_reference(saved(tmp_path / "genome", text))]

    fasta = gzip.compress(b">a,1\xc2\xa0first\r\nacgu\r\nRY\r\n\r\n>b\tsecond\r\nTT")
    assert read(fasta) == [[b"a,1", b"b"], [b"ACGTNN", b"TT"]]
    record = SeqIO.read(io.StringIO(entry_text(SMALL, [])), "genbank")
    record.id = "NC_000001.3"
    assert read(record.format("genbank")) == [[b"NC_000001.3"], [SMALL.encode()]]
    prokka = "LOCUS       NODE_1_length_4_cov_5.254 bp   DNA linear\nACCESSION   \nVERSION\n"
    prokka += "FEATURES             Location/Qualifiers\nORIGIN\n        1 acgt\n//\n"
    assert read(prokka) == [[b"NODE_1_length_4_cov_5.25"], [b"ACGT"]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("\n", "it is empty"),
        ("@r\nACGT\n+\nIIII\n", "FASTQ"),
        ("H\tVN:Z:1.0\nS\t1\tACGT\n", "a graph"),
        (gff(SMALL_CDS), "--annotation"),
        (">p\nMKQSWDLLEF*\n", "protein"),
        (">a\nAC-GT\n", "gaps"),
        (">a x\nAC\n>a y\nGT\n", "line 3: two sequences are named 'a'"),
        (">\nAC\n", "no name"),
        (">a\n>b\nAC\n", "'a' has no bases"),
        (entry_text(SMALL, [])[:-10], "cut off"),
        (entry_text(SMALL, []).split("ORIGIN")[0] + "CONTIG      join(X.1:1..31)\n//\n", "no seq"),
    ],
)
def test_a_bad_reference_is_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read_reference(saved(tmp_path / "genome", text))


def test_biopython_is_loaded_only_when_needed():
    code = "import sys, sbtool.cohort.genes.reading, sbtool.cohort.genes.mutations"
    subprocess.run([sys.executable, "-c", f"{code}; assert 'Bio' not in sys.modules"], check=True)
