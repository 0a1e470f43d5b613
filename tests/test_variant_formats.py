"""VCF, BED and FASTA on named cases, on public graphs, and beside other tools."""

import gzip
import subprocess
import sys
from collections import Counter, defaultdict
from contextlib import suppress

import pysam
import pytest
from support.makers import HAPLOTYPES, SHARED, gfa, link, needs, needs_shared, shared_graphs
from support.plain import Gfa
from support.plain_alleles import backwards, spell, steps_of, vcf_records

from sbtool.deconstruct.crossings import MAX_LEVELS

SNP = ("S s AAC", "S a C", "S b g", "S t TTG")
SNP += (link("s+", "a+"), link("s+", "b+"), link("a+", "t+"), link("b+", "t+"))
PANGENOMES = [
    "pggb/LPA.gfa",
    "pggb/DRB1-3123.gfa",
    "minigraph-cactus/micb-kir3dl1.vg.gfa",
]


def vcf(sbtool, *lines, flags=()):
    return vcf_records(sbtool("detect", "--format", "vcf", *flags, stdin=gfa(*lines)).out)


def test_the_example(sbtool):
    records = vcf_records(sbtool("detect", HAPLOTYPES, "--format", "vcf").out)
    assert [[r[key] for key in ("POS", "ID", "REF", "ALT", "A", "B")] for r in records] == [
        ["11", ">1>4", "A", "G", "1|0", "1|1"],
        ["21", ">4>6", "ATCA", "A", "0|1", "1|0"],
        ["34", ">6>11", "ACCTAAGT", "ACCGAAGT,A", "1|2", "0|."],
        ["37", ">7>10", "T", "G", "1|.", "0|."],
    ]


@pytest.mark.parametrize(
    ("path", "contig", "position"),
    [
        ("P x s+,a+,t+ *", "x", 4),
        ("P x:100-107 s+,a+,t+ *", "x", 104),
        ("P r#0#x[100] s+,a+,t+ *", "r#0#x", 104),
        ("P r#x[100-107] s+,a+,t+ *", "r#x", 104),
        ("P r#0#x#2 s+,a+,t+ *", "r#0#x", 4),
        ("W r 0 x:5-9 100 107 >s>a>t", "r#0#x:5-9", 104),
    ],
)
def test_offsets_in_names(sbtool, path, contig, position):
    (record,) = vcf(sbtool, *SNP, path)
    assert list(record.values())[:5] == [contig, str(position), ">s>t", "C", "G"]


def test_rgfa(sbtool):
    tags = ("SN:Z:c SO:i:50 SR:i:0", "SN:Z:c SO:i:53 SR:i:0", "SN:Z:o SO:i:9 SR:i:1")
    segments = map(" ".join, zip(SNP, (*tags, "SN:Z:c SO:i:54 SR:i:0"), strict=False))
    (record,) = vcf(sbtool, *segments, *SNP[4:])
    info = "AT=>s>a>t,>s>b>t;LV=0;TYPE=SNP;SVLEN=0"
    assert "\t".join(record.values()) == f"c\t54\t>s>t\tC\tG\t.\tPASS\t{info}"


def test_a_de_bruijn_snp_is_one_base(sbtool):
    lines = ("S s AACG", "S a CGATT", "S b CGCTT", "S t TTGA", "P r s+,a+,t+ *")
    (record,) = vcf(sbtool, *lines, *(line.replace("0M", "2M") for line in SNP[4:]))
    assert (record["POS"], record["REF"], record["ALT"]) == ("5", "A", "C")


def test_genotypes_of_odd_haplotypes(sbtool):
    paths = ("r#1#c s+,a+,t+", "r#2#c s+,b+,t+", "jump s+,b+;t+", "half#2#c t-,b-,s-")
    (record,) = vcf(sbtool, *SNP, *(f"P {path} *" for path in paths))
    assert (record["r"], record["jump"], record["half"]) == ("0|1", ".", ".|1")


def test_the_cap_keeps_the_best_supported(sbtool):
    arms = [
        (f"S a{n} {'C' * n} DP:f:{n}", link("s+", f"a{n}+"), link(f"a{n}+", "t+"))
        for n in range(1, 6)
    ]
    lines = ("S s A DP:f:15", "S t T DP:f:15", "P r s+,a1+,t+ *", *sum(arms, ()))
    (record,) = vcf(sbtool, *lines, flags=("--max-alleles", 3))
    assert (record["REF"], record["ALT"]) == ("AC", "ACCCCC,ACCCC")
    assert record["INFO"].endswith(";CAPPED")
    assert "CAPPED" not in vcf(sbtool, *lines, flags=("--max-alleles", 5))[0]["INFO"]


def test_hostile_names_and_bases_read_back(sbtool, tmp_path):
    name = 'x;y=<z>"é%'
    lines = [line.replace(" s ", f" {name} ").replace("b g", "b ,") for line in SNP]
    text = gfa(*lines, f"P #c,<1> {name}+,a+,t+ *")
    sbtool("detect", "--reference", "#c,<1>", "-o", tmp_path / "x.vcf.gz", stdin=text)
    with pysam.VariantFile(tmp_path / "x.vcf.gz") as file:
        (record,) = file.fetch("%23c%2C%3C1%3E")
    entrance = ">x%3By%3D%3Cz%3E%22%C3%A9%25"
    assert (record.id, record.alleles) == (f"{entrance}>t", ("C", "N"))
    assert record.info["AT"] == (f"{entrance}>a>t", f"{entrance}>b>t")


@pytest.mark.parametrize(
    ("form", "change", "message"),
    [
        ("vcf", ("P r", "# r"), "VCF needs a reference"),
        ("bed", ("P r", "# r"), "BED needs a reference"),
        ("vcf", ("b g", "b * LN:i:1"), "line 3: the segment 'b' has no sequence"),
        ("fasta", ("b g", "b * LN:i:1"), "line 3: the segment 'b' has no sequence"),
        ("bed", ("b g", "b *"), "line 3: the segment 'b' has no length"),
        ("bed", ("s AAC", "s *"), "line 1: the segment 's' is on the reference and has no length"),
    ],
)
def test_refusals(sbtool, tmp_path, form, change, message):
    text = gfa(*(line.replace(*change) for line in (*SNP, "P r s+,a+,t+ *")))
    assert message in sbtool("detect", "-o", tmp_path / f"x.{form}.gz", stdin=text, code=1).err
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("flags", "code", "message"),
    [
        ("--format vcf --flank 3", 2, "--flank goes with --format fasta"),
        ("--format bed --interior", 2, "--interior goes with"),
        ("--format fasta --flank -1", 2, "0 or more"),
        ("--format vcf --max-alleles 1", 2, "from 2 to"),
        ("--format vcf --coverage-tag zz", 1, "'zz'"),
        ("--flank 0", 2, "--flank goes with"),
        ("-o x.bcf", 2, "name a .vcf.gz"),
        ("-o x.gfa.gz", 2, "detect writes no .gfa"),
    ],
)
def test_misuse(sbtool, flags, code, message):
    assert message in sbtool("detect", HAPLOTYPES, *flags.split(), code=code).err


def test_bed_needs_only_lengths(sbtool):
    text = gfa(*SNP, "P r s+,a+,t+ *").replace("b\tg", "b\t*\tLN:i:7")
    line = sbtool("detect", "--format", "bed", stdin=text).out.split()
    assert (line[:8], line[12:]) == (["r", "3", "4", "4", "2", "0", "1", "7"], ["C", "."])


def test_unknown_overlaps_are_warned_of(sbtool):
    outcome = sbtool("detect", "--format", "fasta", stdin=gfa(*SNP).replace("0M", "*"))
    assert sorted(outcome.out.splitlines()[1::2]) == ["C", "g"]
    assert "line 5: links whose overlap is *" in outcome.err


@pytest.mark.parametrize("form", ["vcf", "bed", "fasta"])
def test_deep_nests_keep_their_inner_levels(sbtool, form):
    depth, lines = 1500, ["S s1500 A", "S t1500 C", link("s1500+", "t1500+")]
    for n in range(depth):
        lines += [f"S s{n} A", f"S t{n} C", link(f"s{n}+", f"t{n}+")]
        lines += [link(f"s{n}+", f"s{n + 1}+"), link(f"t{n + 1}+", f"t{n}+")]
    steps = [f"s{n}+" for n in range(depth + 1)] + [f"t{n}+" for n in range(depth, -1, -1)]
    text = gfa(*lines, f"P r {','.join(steps)} *")
    flags = ("--max-alleles", 2) if form == "fasta" else ()
    outcome = sbtool("detect", "--format", form, *flags, stdin=text)
    assert f"{depth - MAX_LEVELS:,} here" in outcome.err
    written = [line for line in outcome.out.splitlines() if line[:1] != "#"]
    assert len(written) == MAX_LEVELS * (4 if form == "fasta" else 1)
    assert f"s{depth - MAX_LEVELS}" in written[0]


def test_graphs_without_superbubbles(sbtool):
    assert sbtool("detect", "-", "--format", "fasta").out == ""
    assert vcf(sbtool, "S a A", "P r a+ *", "P empty * *") == []
    assert sbtool("detect", "--format", "bed", stdin=gfa("S a A", "P r * *")).out == ""


def test_the_table_does_not_load_the_variant_writers():
    script = "import sys, sbtool.cli as c; c.main(['detect', sys.argv[1]]); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script, HAPLOTYPES], text=True)
    assert "sbtool.bubbles.table" in loaded
    assert "sbtool.deconstruct.calling" not in loaded and "vcf" not in loaded


@pytest.mark.parametrize(("path", "count"), shared_graphs())
def test_public_graphs_give_alleles_or_a_reason(sbtool, path, count):
    with_snarls = sbtool("detect", path, "--format", "fasta", code=None)
    assert not with_snarls.code or "has no sequence" in with_snarls.err
    outcome = sbtool("detect", path, "--format", "fasta", "--no-snarls", code=None)
    if outcome.code:
        assert "has no sequence" in outcome.err
    else:
        assert count in (None, outcome.out.count("_0 id="))


def whose(name):
    """The contig, offset, sample and haplotype of a path in these files."""
    if "@" in name:
        contig, start = name.split("@")
        return contig, int(start), *name.split("#")[:2]
    contig, _, subrange = name.partition(":")
    return contig, int(subrange.split("-")[0] or 0), contig, ""


@needs_shared
@pytest.mark.parametrize("file", PANGENOMES)
def test_genotypes_are_what_paths_spell(sbtool, file):
    graph = Gfa.parse((SHARED / file).read_text())
    visits = defaultdict(list)
    for name, path in graph.paths.items():
        for step, vertex in enumerate(path):
            visits[vertex].append((name, step))
    checked = 0
    records = vcf_records(sbtool("detect", SHARED / file, "--format", "vcf").out)
    copies = Counter(record["ID"] for record in records)
    for record in records[:: 1 + len(records) // 2000 * 3]:  # LPA's repeats give many
        alleles = [record["REF"], *record["ALT"].split(",")]
        own = steps_of(record["INFO"].partition("AT=")[2].split(";")[0].split(",")[0])
        pad = len(record["REF"]) - len(graph.spell(own[1:-1]))
        found = []
        for turn in (tuple, backwards):
            first, *_, last = turn(own)
            for name, step in visits[first]:
                with suppress(ValueError):  # the path ends inside
                    route = graph.paths[name][step + 1 : graph.paths[name].index(last, step)]
                    found.append((list(graph.paths).index(name), step, name, turn(route)))
        spelled = {}
        for *_, name, route in sorted(found):
            spelled.setdefault(whose(name)[2:], []).append(graph.spell(route))
        for sample in list(record)[9:]:
            calls = record[sample].split("|")
            for haplotype, call in zip(["1", "2"] if calls[1:] else ["0"], calls, strict=True):
                own = spelled.get((sample, haplotype)) or spelled.get((sample, ""), [])
                called = [] if call == "." else [alleles[int(call)][pad:]]
                if copies[record["ID"]] > 1 or (";PS=" in record["INFO"] and "LPA" in file):
                    assert set(called) <= set(own)  # in a repeat, context picks the crossing
                else:
                    assert called == own[:1]
                checked += call not in ".0"
    assert checked > 100


@needs("bcftools")
@pytest.mark.parametrize(
    "path",
    [HAPLOTYPES, pytest.param(SHARED / PANGENOMES[0], marks=needs_shared)],
    ids=["own", "LPA"],
)
def test_bcftools_accepts_the_reference_alleles(sbtool, tmp_path, path):
    graph = Gfa.parse(path.read_text())
    name, steps = next(iter(graph.paths.items()))
    (tmp_path / "r.fa").write_text(f">{whose(name)[0]}\n{spell(graph, steps)}\n")
    sbtool("detect", path, "-o", tmp_path / "x.vcf.gz")
    command = ["bcftools", "norm", "--check-ref", "e", "-f", "r.fa", "x.vcf.gz"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    written = vcf_records(gzip.decompress((tmp_path / "x.vcf.gz").read_bytes()).decode())
    assert len(vcf_records(done.stdout)) == len(written) > 0
    assert "[W::" not in done.stderr


@needs_shared
@needs("gfatools")
def test_bed_agrees_with_gfatools(sbtool):
    def sites(text):
        lines = [line.split("\t") for line in text.splitlines()]
        return {(*f[:11], *sorted(f[11].split(","))): f[12:] for f in lines}

    path = SHARED / "minigraph/m_xanthus_10.gfa.gz"
    theirs = sites(subprocess.check_output(["gfatools", "bubble", path], text=True))
    ours = sites(sbtool("detect", path, "--format", "bed").out)
    assert len(theirs) == 867 and theirs.keys() <= ours.keys()
    # A few sites have several routes of the same extreme length.
    assert sum(ours[site] != theirs[site] for site in theirs) <= 5
