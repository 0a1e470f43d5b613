"""`--region` and `convert --paths`: what is cut out spells what its coordinates say."""

import random
import re
import subprocess
from itertools import pairwise

import pytest
from support.makers import bases, gfa, needs
from support.plain import Gfa

from sbtool.deconstruct import axis, path_fasta

FLIPPED = str.maketrans("ACGT", "TGCA")


def genomes(rng, kind):
    """A chain of SNPs, indels and inversions, and what each of five haplotypes spells."""
    sequences, walks = {}, [[] for _ in range(5)]

    def new(size):
        sequences[name := str(len(sequences) + 1)] = bases(rng, size)
        return name

    for last in [False] * 8 + [True]:
        flank, one, other = new(rng.randint(2, 6)), new(rng.randint(1, 3)), new(4)
        arms = rng.choice(
            [[[one + "+"], [other + "+"]], [[one + "+"], []], [[one + "+"], [one + "-"]]]
        )
        for walk in walks:
            walk += [flank + "+", *([] if last else rng.choice(arms))]
    lines = [f"S {name} {sequences[name]}" for name in sorted({s[:-1] for w in walks for s in w})]
    pairs = {pair for walk in walks for pair in pairwise(walk)}
    lines += [f"L {a[:-1]} {a[-1]} {b[:-1]} {b[-1]} 0M" for a, b in sorted(pairs)]
    spelled = {}
    for name, walk in zip(["R#0#c", "A#1#c", "A#2#c", "B#1#c", "B#2#c"], walks, strict=True):
        text = spell(sequences, walk)
        spelled[name] = "N" * 10 + text
        arrows = "".join("><"[step[-1] == "-"] + step[:-1] for step in walk)
        lines.append(
            f"W {name.replace('#', ' ')} 10 {10 + len(text)} {arrows}"
            if kind == "W"
            else f"P {name}:11-{10 + len(text)} {','.join(walk)} *"
        )
    return gfa(*lines), spelled


def spell(sequences, walk):
    parts = ((sequences[step[:-1]], step[-1]) for step in walk)
    return "".join(text if sign == "+" else text[::-1].translate(FLIPPED) for text, sign in parts)


def fasta(text):
    return dict(re.findall(r">(.*)\n(.*)\n", text))


def vcf(outcome):
    return [line.split("\t") for line in outcome.out.splitlines() if not line.startswith("#")]


@pytest.mark.parametrize("kind", "WP")
def test_cut_paths_spell_their_ranges(sbtool, kind):
    rng = random.Random(kind)
    for _ in range(8):
        text, spelled = genomes(rng, kind)
        start = rng.randint(11, len(spelled["R#0#c"]))
        end = min(start + rng.choice([0, 3, 15]), len(spelled["R#0#c"]))
        cut = sbtool("convert", "--region", f"c:{start}-{end}", stdin=text).out
        assert not sbtool("validate", stdin=cut).rows
        sequences = dict(re.findall(r"(?m)^S\t(\S+)\t(\S+)", cut))
        places = re.findall(r"(?m)^[PW]\t(\w)[#\t](\d)[#\t]c[:\t](\d+)[-\t](\d+)", cut)
        for (sample, haplotype, *place), walk in zip(
            places, Gfa.parse(cut).paths.values(), strict=True
        ):
            first, stop = map(int, place)
            assert spell(sequences, walk) == spelled[f"{sample}#{haplotype}#c"][first:stop]
        assert int(places[0][2]) < start and end <= int(places[0][3]) and len(places) == 5

        whole, part = (vcf(sbtool("detect", "--format", "vcf", stdin=g)) for g in (text, cut))
        touching = [
            row for row in whole if start < int(row[1]) + len(row[3]) and int(row[1]) <= end
        ]
        assert all(row in whole for row in part) and all(row in part for row in touching)


SNPS = gfa(
    *("S 1 AAAA", "S 2 C", "S 3 G", "S 4 TTTT", "S 5 A", "S 6 C", "S 7 GGGG"),
    *(f"L {a} + {b} + 0M" for a, b in ("12", "13", "24", "34", "45", "46", "57", "67")),
    *("W R 0 c 0 14 >1>2>4>5>7", "W A 1 c 0 14 >1>3>4>6>7", "W A 2 c 0 4 >1"),
)


@pytest.mark.parametrize(
    ("region", "names"),
    [("c:4-4", "1"), ("c:5-5", "1234"), ("R#0#c:6-9", "4"), ("c:10", "4567"), ("c", "1234567")],
)
def test_regions_count_from_one_with_their_end(sbtool, region, names):
    cut = sbtool("convert", "--region", region, stdin=SNPS).out
    assert "".join(re.findall(r"(?m)^S\t(\S+)", cut)) == names


@pytest.mark.parametrize(
    ("region", "code", "cause"),
    [("c:9-3", 2, "ends before"), ("x:1-2", 1, "such as 'R#0#c'"), ("c:15-20", 1, "from 1 to 14")],
)
def test_a_wrong_region_is_explained(sbtool, region, code, cause):
    assert cause in sbtool("convert", "--region", region, stdin=SNPS, code=code).err


def test_detect_keeps_the_samples_and_their_ploidy(sbtool):
    text = SNPS + gfa("S 8 A", "P chr2 8+ *")
    whole, part = (
        sbtool("detect", "--format", "vcf", *flags, stdin=text) for flags in ([], ["--region=c:10"])
    )
    assert vcf(part) == vcf(whole)[1:] and vcf(part)[0][9:] == ["1|."]


@pytest.mark.parametrize("kind", "WP")
def test_paths_as_fasta(sbtool, monkeypatch, kind):
    monkeypatch.setattr(axis, "BASES_AT_ONCE", 3)
    monkeypatch.setattr(path_fasta, "BASES_AT_ONCE", 3)
    text, spelled = genomes(random.Random(1), kind)
    expected = {f"{name}:11-{len(whole)}": whole[10:] for name, whole in spelled.items()}
    assert fasta(sbtool("convert", "--paths", stdin=text).out) == expected
    outcome = sbtool("convert", "--paths", "reference", stdin=text)
    assert fasta(outcome.out) == {"R#0#c": spelled["R#0#c"]} and "for 10 bases" in outcome.err


def test_overlaps_and_jumps_are_spelled(sbtool, tmp_path):
    lines = "S a ACGT", "S b GTTA", "S c CC", "L a + b + 2M", "J b + c - 3", "P chr a+,b+;c- *"
    (path := tmp_path / "g").write_text(gfa(*lines))
    assert sbtool("convert", "--paths", path).out == ">chr\nACGTTANNNGG\n"
    cut = sbtool("convert", path, "--region", "chr:6-10").out
    assert cut == gfa("S b GTTA", "S c CC", "J b + c - 3", "P chr:2-6 b+ *", "P chr:9-11 c- *")
    assert "no sequence" in sbtool("convert", "--paths", stdin=gfa("S a *", "P p a+ *"), code=1).err


@needs("bcftools")
def test_bcftools_takes_the_reference_for_the_vcf(sbtool, tmp_path):
    text, _ = genomes(random.Random(2), "P")
    sbtool("convert", "--paths", "reference", "-o", tmp_path / "r.fa.gz", stdin=text)
    sbtool("detect", "-o", tmp_path / "v.vcf", stdin=text)
    command = ["bcftools", "norm", "--check-ref", "e", "-f", "r.fa.gz", "v.vcf"]
    assert b"\nR#0#c\t" in subprocess.check_output(command, cwd=tmp_path)


def lying_in(rows, bases):
    return [row for row in rows if bases >= set(range(int(row[1]), int(row[1]) + len(row[3])))]


@pytest.mark.parametrize("kind", "WP")
def test_a_bed_file_gives_each_record_of_its_intervals_once(sbtool, tmp_path, kind):
    rng, bed = random.Random(kind), tmp_path / "genes.bed"
    for _ in range(8):
        text, spelled = genomes(rng, kind)
        starts = rng.choices(range(10, len(spelled["R#0#c"])), k=3)
        intervals = [(start, start + rng.choice([1, 4, 12])) for start in starts]
        bed.write_text("".join(f"c\t{start}\t{end}\n" for start, end in intervals))
        whole = vcf(sbtool("detect", "--format=vcf", stdin=text))
        singly = [
            row
            for start, end in intervals
            for row in vcf(
                sbtool("detect", "--format=vcf", f"--region=c:{start + 1}-{end}", stdin=text)
            )
        ]
        together = vcf(sbtool("detect", "--format=vcf", "--region", bed, stdin=text))
        assert together == [row for row in whole if row in singly]

        covered = {base + 1 for start, end in intervals for base in range(start, end)}
        for flag in ("--format=vcf", "--flat"):
            clipped = vcf(sbtool("detect", flag, "--region", bed, "--clip", stdin=text))
            assert clipped == lying_in(vcf(sbtool("detect", flag, stdin=text)), covered)


# The SNPs at 5 and 10 lie in a site from 2 to 13, which a third haplotype lacks.
IN_A_DELETION = gfa(
    *("S 0 C", "S 1 AAA", "S 2 C", "S 3 G", "S 4 TTTT", "S 5 A", "S 6 C", "S 7 GGG", "S 8 T"),
    *(
        f"L {a} + {b} + 0M"
        for a, b in ("01", "12", "13", "24", "34", "45", "46", "57", "67", "78", "08")
    ),
    *("W ref 0 c 0 14 >0>1>2>4>5>7>8", "W A 1 c 0 14 >0>1>3>4>6>7>8", "W A 2 c 0 2 >0>8"),
)


@pytest.mark.parametrize("form", ["vcf", "tsv", "json", "bed", "fasta", "haplotypes"])
def test_clip_leaves_out_the_rest_of_a_long_site_and_says_so(sbtool, form):
    flags = "--format", form, "--region=c:8-11", *["--interior"] * (form in ("tsv", "json"))
    whole, part = (sbtool("detect", *flags, *x, stdin=IN_A_DELETION) for x in ([], ["--clip"]))
    ids = "\t1\t13\t,\t4\t5\t,\t9\t10\t" if form == "bed" else ">0>8,>1>4,>4>7"
    outer, before, inside = ids.split(",")
    lines = [line.rstrip(",") for line in whole.out.splitlines()]
    records = [line for line in part.out.splitlines() if line in lines]
    assert len(records) == len(part.out.splitlines()) and before in whole.out
    assert inside in part.out and before not in part.out
    assert all(inside in line for line in records if outer in line)
    assert re.search(r"\b[25] not wholly within the region", part.err)


def test_clip_needs_a_region(sbtool):
    assert "give one with --region" in sbtool("detect", "--clip", stdin=SNPS, code=2).err


@pytest.mark.parametrize(
    ("name", "text", "names"),
    [
        ("a.bed", "track name=x\n#chrom\nc\t3\t4\tgene one\n\nc 10 11\n", "17"),
        ("a.bed.gz", "R#0#c\t4\t5\r\n", "1234"),
        ("no-extension", "c\t5\t5\n", "1234"),
        ("c", "no intervals, since the contig of this name comes first", "1234567"),
    ],
)
def test_bed_counts_from_zero_without_its_end(sbtool, tmp_path, monkeypatch, name, text, names):
    monkeypatch.chdir(tmp_path)
    (tmp_path / name).write_text(text)
    cut = sbtool("convert", "--region", name, stdin=SNPS).out
    assert "".join(re.findall(r"(?m)^S\t(\S+)", cut)) == names


@pytest.mark.parametrize(
    ("text", "code", "said"),
    [
        ("c\t0\t4\nx\t0\t4\nc\t14\t20\n", 0, "line 2: the reference lacks 2 of 3 intervals"),
        ("x\t0\t4\n", 1, "holds none of these intervals"),
        ("c\t0\t4\nc\t1\n", 1, "line 2: a BED line needs"),
        ("c\t4\t3\n", 1, "ends before it starts"),
        ("# nothing\n", 1, "no intervals"),
        (None, 1, "cannot open"),
    ],
)
def test_faults_of_a_bed_file_are_told(sbtool, tmp_path, text, code, said):
    if text:
        (tmp_path / "a.bed").write_text(text)
    assert said in sbtool("convert", "--region", tmp_path / "a.bed", stdin=SNPS, code=code).err


def test_the_bed_file_is_an_input(sbtool, tmp_path):
    (bed := tmp_path / "a.bed").write_text("c\t4\t5\n")
    assert "is an input" in sbtool("detect", "--region", bed, "-o", bed, stdin=SNPS, code=2).err
    assert bed.read_text() == "c\t4\t5\n"


def test_a_haplotype_s_jump_of_unknown_distance_is_told_where_it_matters(sbtool):
    text = gfa(
        "S a AC",
        "S b GT",
        "S c T",
        "L a + b + 0M",
        "L c + a + 0M",
        "P chr a+,b+ *",
        "P other c+;b+ *",
    )
    near, far = (sbtool("convert", f"--region=chr:{n}-{n}", stdin=text).err for n in (3, 1))
    assert "positions may be off on 1 path, such as 'other'" in near and not far
