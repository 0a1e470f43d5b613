"""Alleles that an earlier graph dropped reach the variants of a later one."""

import random

import pytest
from support.makers import ROOT, bases, gfa, link
from support.plain import reverse_complement
from support.plain_outputs import either_strand, read_contigs, read_records, with_all

RNG = random.Random(1)
GENOME = bases(RNG, 3000)


def changed(sequence, *places):
    for at in places:
        sequence = sequence[:at] + "CGTA"["ACGT".index(sequence[at])] + sequence[at + 1 :]
    return sequence


@pytest.fixture
def graph_of(sbtool):
    def build(k, *haplotypes):
        reads = "".join(f">r\n{sequence}\n" * depth for sequence, depth in haplotypes)
        return sbtool("build", "-", "-k", k, "--min-count", 1, stdin=reads).out

    return build


@pytest.fixture
def carried_by(sbtool):
    def lines(graph):
        out = sbtool("simplify", "--carry-alleles", stdin=graph).out
        return "".join(line for line in out.splitlines(True) if line.startswith("#sbtool:"))

    return lines


@pytest.fixture
def call(sbtool, tmp_path):
    def run(text):
        files = tmp_path / "c.fa", tmp_path / "v.vcf"
        outcome = sbtool("simplify", "--contigs", files[0], "--variants", files[1], stdin=text)
        assert "#sbtool:" not in outcome.out
        return read_contigs(files[0]), read_records(files[1]), outcome.err

    return run


OTHERS = [
    changed(GENOME, 700),
    changed(GENOME, 700, 705),
    GENOME[:700] + GENOME[707:],
    GENOME[:700] + GENOME[694:],
    GENOME[:700] + bases(RNG, 40) + GENOME[700:],
]


@pytest.mark.parametrize("other", OTHERS, ids=range(len(OTHERS)))
@pytest.mark.parametrize("later", ["same", "mirrored", "other allele", "both again"])
def test_an_allele_arrives_once(graph_of, carried_by, call, other, later):
    lines = carried_by(graph_of(21, (GENOME, 20), (other, 12)))
    graph = {
        "same": gfa(f"S c {GENOME}"),
        "mirrored": gfa(f"S c {reverse_complement(GENOME).lower()}"),
        "other allele": gfa(f"S c {other}"),
        "both again": graph_of(55, (GENOME, 5), (other, 3)),
    }[later]
    contigs, records, said = call(graph + lines)
    contigs = {name: sequence.upper() for name, sequence in contigs.items()}
    spelled = *contigs.values(), with_all(*contigs.values(), records)
    assert set(map(either_strand, spelled)) == set(map(either_strand, (GENOME, other)))
    depths = "12,20" if later == "other allele" else "20,12"
    told = {(r.filter, r.info["K"], r.info["AD"], r.info["PS"]) for r in records}
    assert told == {("PASS", "21", depths, "1")} and "lacks" not in said


@pytest.mark.parametrize("second", [changed(GENOME, 740), GENOME[:740] + GENOME[743:]], ids="si")
def test_a_larger_k_phases_two_variants_and_tells_neither_again(graph_of, carried_by, call, second):
    haplotypes = (GENOME, 20), (changed(second, 700), 12)
    later = graph_of(55, *haplotypes)
    earlier = carried_by(graph_of(21, *haplotypes))
    assert [r.info["PS"] for r in call(gfa(f"S c {GENOME}") + earlier)[1]] == ["1", "2"]
    assert [(r.info["K"], r.info["PS"]) for r in call(later + earlier)[1]] == [("21", "1")] * 2


def test_a_tandem_repeat_nearly_as_long_as_k_keeps_its_indel(graph_of, carried_by, call):
    longer, shorter = (f"{GENOME[:700]}G{'AC' * n}T{GENOME[700:]}" for n in (10, 9))
    lines = carried_by(graph_of(21, (longer, 20), (shorter, 12)))
    contigs, (record,), _ = call(gfa(f"S c {longer}") + lines)
    assert record.applied(contigs) == shorter


def test_what_only_the_larger_k_saw_is_told(graph_of, carried_by, call):
    lines = carried_by(graph_of(21, (GENOME, 20), (changed(GENOME, 700), 12)))
    later = graph_of(55, (GENOME, 20), (changed(GENOME, 700, 740), 12))
    assert sorted(r.info.get("K", "") for r in call(later + lines)[1]) == ["", "21"]


def test_lines_pass_through_a_second_cleaning(graph_of, carried_by):
    first = carried_by(graph_of(21, (GENOME, 20), (changed(GENOME, 700), 12)))
    second = graph_of(31, (GENOME, 20), (changed(GENOME, 1700), 12))
    assert carried_by(first + second) == first + carried_by(second) != first


@pytest.fixture
def one_snp(graph_of, carried_by):
    return carried_by(graph_of(21, (GENOME, 20), (changed(GENOME, 700), 12)))


def test_each_copy_of_a_repeat_gets_the_record(one_snp, call):
    text = gfa(f"S a {GENOME}", f"S b {reverse_complement(GENOME[400:1000])}")
    records = call(text + one_snp)[1]
    expected = [("a", 700, "v1", "Repeat"), ("b", 299, "v1", "Repeat")]
    assert [(r.contig, r.start, r.id, r.filter) for r in records] == expected


def test_the_copies_of_a_repeat_agree_on_each_variants_id(graph_of, carried_by, call):
    lines = carried_by(graph_of(21, (GENOME, 20), (changed(GENOME, 700, 705), 12)))
    text = gfa(f"S a {GENOME}", f"S b {reverse_complement(GENOME[400:1000])}")
    found = [(r.start, r.id, r.info["PS"]) for r in call(text + lines)[1]]
    assert found == [(700, "v1", "1"), (705, "v2", "1"), (294, "v2", "2"), (299, "v1", "2")]


@pytest.mark.parametrize("differences", [[700], [700, 720]])
def test_copies_that_spell_both_alleles_are_no_variant(one_snp, call, differences):
    text = gfa(f"S a {GENOME}", f"S b {changed(GENOME, *differences)[400:1000]}")
    _, records, said = call(text + one_snp)
    assert not records and "lacks" not in said


@pytest.mark.parametrize("strand", [str, reverse_complement], ids=["same", "mirrored"])
@pytest.mark.parametrize(("size", "judged"), [(600, "Repeat"), (400, "PASS")])
def test_a_route_that_another_contig_nearly_spells_is_its_copy(
    graph_of, carried_by, call, strand, size, judged
):
    route = changed(GENOME, *range(700, 790, 10))
    lines = carried_by(graph_of(21, (GENOME, 20), (route, 12)))
    copy = strand(changed(route, 745)[500 : 500 + size])
    records = call(gfa(f"S a {GENOME}", f"S b {copy}") + lines)[1]
    assert [r.filter for r in records if r.contig == "a"] == [judged] * 9


def test_neither_a_scrap_nor_an_overlap_is_a_copy(one_snp, call):
    lines = [f"S a {GENOME[:730]}", f"S b {GENOME[670:]}", f"S c {GENOME[670:730]}{GENOME[::-1]}"]
    lines += [link("a+", "b+", "60M"), link("a+", "c+", "60M")]
    lines += [f"S scrap {changed(GENOME, 700)[650:750]}"]
    (record,) = call(gfa(*lines) + one_snp)[1]
    assert (record.start, record.ref, record.filter) == (30, GENOME[700], "PASS")


def test_alleles_without_a_place_are_counted(one_snp, call):
    text = gfa(f"S a {GENOME[:700]}{GENOME[::-1]}", "#sbtool:unplaced 4 3")
    _, records, said = call(text + one_snp)
    assert not records and "lacks 2 alleles" in said  # this one, and one of four that was no error


def test_unplaced_differences_of_repeats_are_in_the_summary_of_resolve(sbtool, tmp_path):
    text = gfa(f"S a {GENOME}", "#sbtool:unplaced 9 3 4")
    (reads := tmp_path / "reads.fa").write_text(f">r\n{GENOME}\n")
    said = sbtool("resolve", "-", reads, "--variants", tmp_path / "v.vcf", stdin=text).err
    assert "the VCF lacks 2 alleles" in said and "4 differences between repeat copies" in said


def test_a_damaged_line_is_refused(one_snp, sbtool, tmp_path):
    text = gfa(f"S a {GENOME}") + one_snp[:50] + "\n"
    said = sbtool("simplify", "--variants", tmp_path / "v.vcf", stdin=text, code=1).err
    assert "line 2" in said and "damaged" in said


def test_a_filter_that_no_cleaning_gives_is_refused(one_snp, sbtool, tmp_path):
    text = gfa(f"S a {GENOME}") + one_snp.replace("\tPASS\t", "\tNoCarrier\t")
    said = sbtool("simplify", "--variants", tmp_path / "v.vcf", stdin=text, code=1).err
    assert "line 2" in said and "damaged" in said


def test_a_stored_graph_of_several_k(call, tmp_path):
    """Its reads were of two strains, of which the rarer has C for the T in CAGGC-T-CAATC."""
    contigs, (record,), _ = call((ROOT / "test_data" / "stored" / "several-k.gfa").read_text())
    assert (record.ref, record.alt, record.filter) in {("T", "C", "PASS"), ("A", "G", "PASS")}
    around = contigs[record.contig][record.start - 5 : record.start + 6]
    assert around in ("CAGGCTCAATC", "GATTGAGCCTG")
    assert ";K=21" in (tmp_path / "v.vcf").read_text()
