"""Positions, types and summaries of variants on small graphs whose answers are known."""

import random
import subprocess

import pytest
from support.makers import bases, gfa, link, needs
from support.plain_alleles import backwards, vcf_records
from support.rearranging import Pangenome, info_of, rearranged

SNP = ("S s AAC", "S a C", "S b G", "S t TTG")
SNP += (link("s+", "a+"), link("s+", "b+"), link("a+", "t+"), link("b+", "t+"))


def places(sbtool, *lines):
    records = vcf_records(sbtool("detect", "--format", "vcf", stdin=gfa(*lines)).out)
    return [(r["#CHROM"], int(r["POS"]), r["REF"], r["ALT"]) for r in records]


@pytest.mark.parametrize(
    ("lines", "contig", "position"),
    [
        (["P c:101-107 s+,a+,t+ *"], "c", 104),
        (["P c:100-107 s+,a+,t+ *"], "c", 104),
        (["P r#0#c#0 s+,a+,t+ *"], "r#0#c", 4),
        (["P id=r|c s+,a+,t+ *"], "id=r|c", 4),
        (["W r 0 c 0 7 >s>a>t", "P r#0#c s+,a+,t+ *"], "r#0#c", 4),
        (["W r 0 c 10 17 >s>a>t", "P r#0#c[3] z+,s+,a+,t+ *", link("z+", "s+")], "r#0#c", 14),
        (["P c z+;s+,a+,t+ 100J,0M,0M", "J z + s + 5"], "c", 111),
        (["P c z+;s+,a+,t+ *", "J z + s + 100"], "c", 111),
        (["P c z+;s+,a+,t+ .,0M,0M", "J s - z - -2"], "c", 9),
        (["P c:11-124 z+;s+,a+,t+ *", "J z + s + 100"], "c", 121),
        (["P c s+,a+,t+ 3M,1M,3M"], "c", 4),  # old vg gives each step's length
    ],
)
def test_positions(sbtool, lines, contig, position):
    assert places(sbtool, *SNP, "S z ACGTACG", *lines) == [(contig, position, "C", "G")]


def test_phase_blocks_that_would_overlap_keep_their_names(sbtool):
    found = places(sbtool, *SNP, "P r#0#c#1 s+,b+,t+ *", "P r#0#c#0 s+,a+,t+ *", "P r#0#d * *")
    assert found == [("r#0#c#1", 4, "G", "C"), ("r#0#c", 4, "C", "G")]


@pytest.mark.parametrize("name", ["c:101-107", "c:100-107"])
def test_a_subrange_in_rgfa(sbtool, name):
    tags = [f"SN:Z:{name} SO:i:{at} SR:i:0" for at in (0, 3, 4)]
    tags.insert(2, "SN:Z:o SO:i:9 SR:i:1")
    segments = map(" ".join, zip(SNP, tags, strict=False))
    assert places(sbtool, *segments, *SNP[4:]) == [("c", 104, "C", "G")]


@pytest.mark.parametrize("written", ["*", "0M", "1M"])
def test_the_overlaps_of_p_lines_count(sbtool, written):
    segments = ("S s AAACCG", "S a CCGATTG", "S b CGCTTG", "S t TTGGGA")
    links = [line.replace("0M", written) for line in SNP[4:]]
    paths = ("P r s+,a+,t+ 3M,3M", "P x t-,b-,s- 3M,2M")
    assert places(sbtool, *segments, *links, *paths) == [("r", 7, "A", "C")]


@pytest.mark.parametrize(
    ("lines", "warning"),
    [
        (["P c z+;s+,a+,t+ *", "J z + s + *"], "1 jump of unknown distance"),
        (["P c:100-200 s+,a+,t+ *"], "does not fit its path's 7 bases"),
        (["P c s+,a+,t+ 1M,0M", "P x s+,a+,t+ 0M,1M"], "P lines disagree"),
        (["P c(1) s+,a+,t+ *"], "it is 'c%281%29' there"),
    ],
)
def test_guesses_are_told(sbtool, lines, warning):
    assert warning in sbtool("detect", "--format", "vcf", stdin=gfa(*SNP, "S z A", *lines)).err


def test_contigs_give_positions_and_are_no_samples(sbtool):
    lines = [line + " dp:i:9" * (line[0] == "S") for line in SNP]
    text = gfa(*lines, "P contig_1 s+,a+,t+ *", "P contig_2 b+ *")
    outcome = sbtool("detect", "--format", "vcf", stdin=text)
    (record,) = vcf_records(outcome.out)
    assert (record["#CHROM"], record["POS"], list(record)[-1]) == ("contig_1", "4", "INFO")
    assert "2 paths taken as an assembler's contigs" in outcome.err


def with_middle(middle):
    made = Pangenome(random.Random(0))
    for sequence in ("GATTACA", "ACCGGTTTAC", "GGATCAT", "TTGACC", "T", "CTTGAAACAG", "GTAAACCGGT"):
        made.new(sequence)
    made.walks = {"ref": ["1+", "2+", "3+", "4+"], "x": ["1+", *middle.split(), "4+"]}
    return made


@pytest.mark.parametrize(
    ("middle", "kind", "change"),
    [
        ("6+ 3+", "MNP", 0),
        ("2+ 5+ 3+", "insertion", 1),
        ("3+", "deletion", -10),
        ("3- 2-", "inversion", 17),
        ("7+ 3+", "inversion", 10),
        ("2+ 3+ 2+ 3+", "duplication", 17),
        ("2+ 2+ 2+ 3+", "duplication", 20),
        ("3+ 2+", "complex", 0),
        ("5+ 3+", "complex", -9),
    ],
)
def test_types(sbtool, middle, kind, change):
    out = sbtool("detect", "--format", "vcf", stdin=with_middle(middle).text()).out
    (info,) = [info_of(r) for r in vcf_records(out) if r["x"] == "1" and "LV=0" in r["INFO"]]
    assert (info["TYPE"], info["SVLEN"]) == (kind, str(change))


@pytest.mark.parametrize("middle", ["2- 3+", "2+ 2+ 3+", "2+ 5+ 2+ 3+", "3+ 2+"])
def test_without_its_path_the_search_finds_the_allele(sbtool, middle):
    made = with_middle(middle)
    text = "".join(x for x in made.text().splitlines(True) if not x.startswith("P\tx"))
    whole, haplotypes = made.spell(made.walks["ref"]), set()
    for record in vcf_records(sbtool("detect", "--format", "vcf", stdin=text).out):
        before, after = whole[: int(record["POS"]) - 1], whole[int(record["POS"]) - 1 :]
        haplotypes |= {before + x + after[len(record["REF"]) :] for x in record["ALT"].split(",")}
    assert made.spell(made.walks["x"]) in haplotypes
    alleles = sbtool("detect", "--format", "fasta", "--flank", 99, stdin=text).out.split("\n")[1::2]
    assert any(x in made.spell(made.walks["x"]) and x not in whole for x in alleles)


@pytest.mark.parametrize(
    ("walk", "flags", "forks"),
    [
        ("1+ 2- 3+ 4+", (), None),
        ("1+ 2- 3+ 4+", ("--no-snarls",), "4 branch points"),
        ("5+ 2+ 3+ 6+", (), "2 branch points"),
        ("1+ 2+ 5+ 2- 1-", (), "1 branch point"),
    ],
)
def test_the_summary_counts_what_is_in_no_record(sbtool, walk, flags, forks):
    made = with_middle("")
    made.walks["x"] = walk.split()
    summary = sbtool("detect", "--format", "vcf", *flags, stdin=made.text()).err.strip()
    rest = "outside the written sites, 1 place where a haplotype differs but spans no site"
    assert summary.partition("variation left out: ")[2] == (f"{forks} {rest}" if forks else "")


def test_bed_rows_of_an_inversion_and_a_duplication(sbtool):
    def row(middle):
        return sbtool("detect", "--format", "bed", stdin=with_middle(middle).text()).out.split()

    assert " ".join(row("2- 3+")) == "ref 7 17 4 2 1 10 10 -1 -1 -1 1,2,2,3 ACCGGTTTAC GTAAACCGGT"
    assert " ".join(row("2+ 2+ 3+")) == "ref 7 17 3 1 0 10 10 -1 -1 -1 1,2,3 ACCGGTTTAC ACCGGTTTAC"


@needs("gfatools")
@pytest.mark.parametrize("middle", ["2- 3+", "3- 2-", "3+ 2+", "5+ 2- 3+"])
def test_top_level_bed_rows_are_those_of_gfatools(sbtool, tmp_path, middle):
    made, offset, lines = with_middle(middle), 0, []
    for name, sequence in list(made.sequences.items())[: 5 if "5+" in middle else 4]:
        place = f"c SO:i:{offset} SR:i:0" if name != "5" else "o SO:i:0 SR:i:1"
        lines.append(f"S {name} {sequence} SN:Z:{place}")
        offset += len(sequence)
    links = [line for line in made.text().splitlines(True) if line[0] == "L"]
    (path := tmp_path / "r.gfa").write_text(gfa(*lines) + "".join(links))
    theirs = subprocess.check_output(["gfatools", "bubble", path], text=True).splitlines()
    theirs = [line for line in theirs if line.split()[3] != "2"]  # a link alone is no site
    ours = sbtool("detect", path, "--format", "bed").out.splitlines()
    assert [x.split()[:11] for x in ours] == [x.split()[:11] for x in theirs] != []


@needs("bcftools")
@needs("samtools")
def test_bcftools_accepts_paths_that_samtools_cut(sbtool, tmp_path):
    def run(*words):
        return subprocess.run(
            words, cwd=tmp_path, capture_output=True, text=True, check=True
        ).stdout

    rng, records = random.Random(0), 0
    for _ in range(5):
        made = rearranged(rng)
        own, before = made.spell(made.walks["ref"]), rng.choice([0, 1, 1234])
        (tmp_path / "g.fa.fai").unlink(missing_ok=True)
        (tmp_path / "g.fa").write_text(f">chr6\n{bases(rng, before)}{own}{bases(rng, 50)}\n")
        header, *cut = run(
            "samtools", "faidx", "g.fa", f"chr6:{before + 1}-{before + len(own)}"
        ).split()
        assert "".join(cut) == own
        made.walks = {header[1:]: made.walks.pop("ref"), **made.walks}
        made.walks["turned"] = backwards(made.walks["a"])
        sbtool("detect", "-o", tmp_path / "x.vcf.bgz", stdin=made.text())
        records += len(vcf_records(run("bcftools", "norm", "-c", "e", "-f", "g.fa", "x.vcf.bgz")))
    assert records > 5
