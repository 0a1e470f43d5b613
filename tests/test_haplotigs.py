"""The dropped routes: as haplotigs, as phase sets of variants, and as the summary counts them."""

import random
import re
import subprocess
from collections import Counter

import pytest
from support import plain
from support.long_reads import with_snps
from support.makers import ROOT, bases, gfa, link, needs
from support.plain import Gfa, reverse_complement
from support.plain_outputs import either_strand, phase_sets, read_contigs, read_records, with_all

import sbtool as api
from sbtool.cleaning.collapse import dropped

RNG = random.Random(0)
LEFT, RIGHT, ARM = bases(RNG, 700), bases(RNG, 700), bases(RNG, 6000)


@pytest.fixture
def cleaned(tmp_path):
    def run(text, **options):
        (tmp_path / "in.gfa").write_text(text)
        result = api.simplify(api.read(tmp_path / "in.gfa"), variants=True, **options)
        contigs, variants, haplotigs = (tmp_path / name for name in ("c.fa", "v.vcf", "h.fa"))
        result.write(tmp_path / "o.gfa", contigs=contigs, variants=variants, haplotigs=haplotigs)
        pattern = r">haplotig_(\d+) .*?(?: place=(\S+))?\n(.*)\n"
        placed = re.findall(pattern, haplotigs.read_text())
        return read_contigs(contigs), read_records(variants), placed, str(result)

    return run


def varied(rng, sequence):
    """With a few changes of any kind and size."""
    for _ in range(rng.randint(1, 4)):
        at, size = rng.randint(0, len(sequence)), rng.choice([1, 1, 3, 60])
        part = sequence[at : at + size]
        new = rng.choice(["", bases(rng, len(part)), part * 2, reverse_complement(part)])
        sequence = sequence[:at] + new + rng.choice(["", bases(rng, size)]) + sequence[at + size :]
    return sequence or "A"


def nested_variation(rng):
    """Bubbles on the arms of bubbles. Cross links hide some until a later round."""
    lines, arcs, turned = [], [], set()

    def segment(sequence, depth):
        name = f"s{len(lines)}"
        if rng.random() < 0.5:
            sequence, _ = reverse_complement(sequence), turned.add(name)
        lines.append(f"S {name} {sequence} DP:f:{depth}")
        return name

    def stretch(sequence, depth, levels):
        """Its first and its last segment."""
        if not levels or len(sequence) < 30 or rng.random() < 0.2:
            return (segment(sequence, depth),) * 2
        start, stop = sorted(rng.sample(range(1, len(sequence)), 2))
        before, after = (stretch(x, depth, levels - 1) for x in (sequence[:start], sequence[stop:]))
        middle = sequence[start:stop]
        for arm, share in ((middle, 0.55), (varied(rng, middle), 0.45)):
            first, last = stretch(arm, depth * share, levels - 1)
            arcs.extend([(before[1], first), (last, after[0])])
        if rng.random() < 0.15:
            weak, far, on = segment("A", 0.01), *(segment(bases(rng, 600), 999) for _ in "ab")
            arcs.extend([(last, weak), (weak, on), (far, on)])
        return before[0], after[1]

    stretch(bases(rng, 600), 1000, 3)
    strands = [[n + "+-"[n in turned] for n in arc] for arc in arcs]
    return gfa(*lines, *(link(*arc) for arc in strands))


def is_a_walk(graph, sequence):
    """Whether it lies along some walk of a graph without overlaps."""
    children, _ = plain.neighbours(graph.overlaps)
    spelled = {name + s: graph.sequence(name + s) for name in graph.sequences for s in "+-"}
    waiting = [
        (v, at, 0) for v, own in spelled.items() for at, x in enumerate(own) if x == sequence[0]
    ]
    seen = set()
    while waiting:
        vertex, at, done = state = waiting.pop()
        part = spelled[vertex][at : at + len(sequence) - done]
        if state not in seen and sequence.startswith(part, done):
            if done + len(part) == len(sequence):
                return True
            seen.add(state)
            waiting += [(child, 0, done + len(part)) for child in children[vertex]]
    return False


@pytest.mark.parametrize("long_allele", [1, 1 << 12], ids=["split early", "split late"])
@pytest.mark.parametrize("seed", [0, pytest.param(1, marks=pytest.mark.thorough)])
def test_a_phase_set_puts_its_haplotig_into_the_contig(cleaned, monkeypatch, seed, long_allele):
    monkeypatch.setattr(dropped, "_LONG_ALLELE", long_allele)
    rng, rounds, exact = random.Random(seed), set(), Counter()
    for _ in range(25 + 150 * seed):
        text = nested_variation(rng)
        contigs, records, haplotigs, _ = cleaned(text, mode="all", error_ratio=0)
        graph, sets = Gfa.parse(text), phase_sets(records)
        assert set(sets) <= {number for number, *_ in haplotigs}
        assert len({record[:2] + record[3:5] for record in records}) == len(records)
        rounds |= {record.info["ROUND"] for record in records}
        for number, place, sequence in haplotigs:
            name, start, stop = re.fullmatch(r"(\w+):(\d+)-(\d+)", place).groups()
            other = with_all(contigs[name], sets.get(number, []))
            assert is_a_walk(graph, sequence), text
            # A place grows where the route begins or ends within a variant of an outer arm.
            inside = other[int(start) - 1 : len(other) - len(contigs[name]) + int(stop)]
            assert other == contigs[name][: int(start) - 1] + inside + contigs[name][int(stop) :]
            assert sequence in inside, text
            exact[sequence == inside] += 1
    assert len(rounds) > 1 and exact[True] > 2 * exact[False] > 0


def bubble(*arms, depths=(20, 15, 10), extra=()):
    lines = [f"S s {LEFT} DP:f:40", f"S t {RIGHT} DP:f:40", *extra]
    for at, (arm, depth) in enumerate(zip(arms, depths, strict=False)):
        lines += [f"S a{at} {arm} DP:f:{depth}", link("s+", f"a{at}+"), link(f"a{at}+", "t+")]
    return gfa(*lines)


def snp(sequence, at):
    return sequence[:at] + "CGTA"["ACGT".index(sequence[at])] + sequence[at + 1 :]


def test_a_variant_of_two_routes_is_one_record_in_both_sets_and_counts_once(cleaned, tmp_path):
    shared = snp(ARM, 3000)
    _, records, haplotigs, said = cleaned(bubble(ARM, snp(shared, 100), snp(shared, 5000)))
    assert [(r.start - 700, r.info["PS"]) for r in records] == [
        (100, "1"),
        (3000, "1,2"),
        (5000, "2"),
    ]
    assert [h[1:] for h in haplotigs] == [("1:701-6700", snp(shared, at)) for at in (100, 5000)]
    assert "0 sequencing errors (0 bases), 3 SNPs (3 bases)" in said
    assert (tmp_path / "h.bed").read_text() == gfa("1 800 3700", "1 3700 3701", "1 3701 5701")


def test_the_summary_counts_each_kind(cleaned):
    other = snp(ARM, 100)[:2000] + ARM[2007:3000] + bases(RNG, 50) + ARM[3000:5000] + ARM[5049:]
    _, records, haplotigs, said = cleaned(bubble(ARM, other, snp(ARM, 9), depths=(20, 19, 1)))
    kinds = (
        "1 sequencing error (6,000 bases), 1 SNP (1 base), 2 indels (56 bases), "
        "1 structural variant (50"
    )
    assert kinds in said and [sequence for *_, sequence in haplotigs] == [other]
    assert Counter(record.filter for record in records) == {"PASS": 4, "LowDepth": 1}


def test_the_summary_counts_what_it_cannot_read(sbtool, cleaned):
    _, records, haplotigs, said = cleaned(bubble(ARM, ARM))
    assert "1 identical route (6,000 bases)" in said
    assert not records and haplotigs == [("1", "1:701-6700", ARM)]
    blind = bubble("* LN:i:900", "* LN:i:800")
    assert "1 unaligned route (800 bases)" in sbtool("simplify", "--all", stdin=blind).err


def test_an_inexact_overlap_of_a_dropped_route_is_told(cleaned):
    arms = [LEFT[-50:] + ARM + RIGHT[:50], snp(LEFT[-50:], 5) + snp(ARM, 9) + RIGHT[:50]]
    _, records, haplotigs, said = cleaned(bubble(*arms).replace("0M", "50M"))
    assert len(records) == 1 and haplotigs == [("1", "1:651-6750", arms[1])]
    assert "inexact overlaps:  1 of dropped routes" in said


@pytest.mark.parametrize("seed", range(12))
def test_an_indel_in_a_long_overlap_is_no_variant(cleaned, tmp_path, seed):
    """The read at an arm's end has errors, so the overlap has another length there."""
    rng = random.Random(seed)

    def misread(text):
        at = rng.randrange(60, 540)
        return snp(
            text[:at] + rng.choice(["", bases(rng, 5)]) + text[at + 2 :], rng.choice([3, 50])
        )

    before, after = LEFT[-600:], RIGHT[:600]
    head, tail = reverse_complement(misread(reverse_complement(before))), misread(after)
    weak, name = head + snp(ARM, 3000) + tail, "b+"
    if rng.random() < 0.5:
        weak, name = reverse_complement(weak), "b-"
    lines = [f"S s {LEFT} rd:i:30", f"S t {RIGHT} rd:i:30", f"S b {weak} rd:i:12"]
    lines += [
        f"S a {before}{ARM}{after} rd:i:16",
        link("s+", "a+", "600M"),
        link("a+", "t+", "600M"),
    ]
    lines += [link("s+", name, f"{rng.choice([600, len(head)])}M")]
    lines += [link(name, "t+", f"{rng.choice([600, len(tail)])}M")]
    contigs, records, _, said = cleaned(gfa(*lines))
    spelled = with_all(*contigs.values(), records)
    assert either_strand(spelled) == either_strand(LEFT + snp(ARM, 3000) + RIGHT)
    assert "1 SNP (1 base), 0 indels" in said
    graph = api.read(tmp_path / "in.gfa")
    before, after = (
        api.detect(x)[0] for x in (graph, api.simplify(graph, mode="errors-only").graph)
    )
    assert (before.min_length, before.max_length) == (after.min_length, after.max_length)


def test_variants_are_one_by_one_where_the_kept_route_is_in_several_contigs(cleaned):
    lines = [
        f"S {name} {sequence} DP:f:40" for name, sequence in zip("st", (LEFT, RIGHT), strict=True)
    ]
    lines += [f"S a {ARM[:100]} DP:f:25", f"S b {ARM[100:200]} DP:f:25"]
    lines += [f"S x {snp(snp(ARM[:200], 30), 150)} DP:f:15"]
    pairs = ("s+", "a+"), ("a+", "b+"), ("b+", "t+"), ("s+", "x+"), ("x+", "t+")
    _, records, haplotigs, _ = cleaned(gfa(*lines, *(link(*p) for p in pairs)), compact=False)
    assert [(r.contig, r.start, r.info["PS"]) for r in records] == [("a", 30, "1"), ("b", 50, "1")]
    assert haplotigs[0][1] == "a:1-100,b:1-100"


def arm_with_errors(count):
    """The minor arm is 1.6 Mb long, and has single reads' bubbles along it."""
    rng = random.Random(5)
    major = bases(rng, 200_000) * 8
    minor, size = with_snps(rng, major, 50), len(major) // count
    lines = [f"S s {LEFT} ll:f:50", f"S t {RIGHT} ll:f:50", f"S major {major} ll:f:30"]
    lines += [link("s+", "major+"), link("major+", "t+")]
    previous = ["s+"]
    for at in range(count):
        piece = minor[at * size : (at + 1) * size]
        lines += [f"S m{at} {piece[:-2]} ll:f:20", *(link(v, f"m{at}+") for v in previous)]
        lines += [f"S t{at} {piece[-2]} ll:f:19", f"S e{at} {snp(piece[-2], 0)} ll:f:1"]
        lines += [f"S j{at} {piece[-1]} ll:f:20"]
        for arm in (f"t{at}+", f"e{at}+"):
            lines += [link(f"m{at}+", arm), link(arm, f"j{at}+")]
        previous = [f"j{at}+"]
    return gfa(*lines, link(previous[0], "t+")), minor


def test_errors_on_a_long_arm_do_not_each_repeat_it(cleaned, recwarn):
    text, minor = arm_with_errors(40)
    _, records, haplotigs, _ = cleaned(text)
    assert Counter(record.filter for record in records) == {"PASS": 50, "LowDepth": 40}
    assert [sequence for *_, sequence in haplotigs] == [minor] and not recwarn


def test_an_error_does_not_claim_the_variants_of_the_arm_that_stays(cleaned):
    minor = snp(snp(ARM, 100), 3000)
    lines = [f"S s {LEFT} ll:f:50", f"S t {RIGHT} ll:f:50", f"S a {ARM} ll:f:30"]
    lines += [f"S b {minor[:5000]} ll:f:20", f"S c {minor[5000:]} ll:f:19"]
    lines += [f"S e {snp(minor[5000:], 500)} ll:f:1"]
    pairs = ("sa", "at", "sb", "bc", "ct", "be", "et")
    text = gfa(*lines, *(link(a + "+", b + "+") for a, b in pairs))
    contigs, records, haplotigs, _ = cleaned(text, mode="errors-only")
    assert [(r.contig, r.start, r.filter) for r in records] == [("a", 5500, "LowDepth")]
    assert minor in contigs.values() and not haplotigs


def test_a_route_that_loses_its_place_is_still_a_haplotig(cleaned):
    lines = [f"S {name} {bases(RNG, 600)} DP:f:50" for name in "ab"]
    lines += ["S f ACCA DP:f:4", "S x G DP:f:2", "S y T DP:f:2", "S j CA DP:f:4"]
    pairs = ("ab", "af", "fx", "fy", "xj", "yj")
    with pytest.warns(api.SbtoolWarning) as said:
        _, _, haplotigs, _ = cleaned(gfa(*lines, *(link(a + "+", b + "+") for a, b in pairs)))
    assert haplotigs == [("1", "", "T")] and "no place for 1 haplotig" in str(said[-1].message)


def test_haplotigs_of_reads_come_through_every_k_and_resolving(tmp_path):
    reads = [ROOT / "test_data" / f"diploid_{mate}.fq.gz" for mate in (1, 2)]
    files = {"contigs": "c.fa", "variants": "v.vcf", "haplotigs": "h.fa"}
    files = {name: tmp_path / file for name, file in files.items()}
    api.resolve(api.assemble(reads), reads).write(tmp_path / "o.gfa", **files)
    truth = (ROOT / "test_data" / "diploid.fa").read_text().split(">")[1:]
    truth = "N".join("".join(record.split("\n")[1:]) for record in truth)
    truth += "N" + reverse_complement(truth)
    contigs, haplotigs = read_contigs(files["contigs"]), read_contigs(files["haplotigs"])
    passed = [record for record in read_records(files["variants"]) if record.filter == "PASS"]
    sets = phase_sets(passed)
    assert len(sets) > 20 and all(record.info["PS"].isdigit() for record in passed)
    for number, own in sets.items():
        haplotig = haplotigs[f"haplotig_{number}"]
        assert haplotig in with_all(contigs[own[0].contig], own) and haplotig in truth


@pytest.mark.parametrize(("name", "bed"), [("h.fa.gz", "h.bed"), ("my.alts", "my.alts.bed")])
def test_the_bed_lies_beside_the_fasta(sbtool, tmp_path, name, bed):
    sbtool("simplify", "--haplotigs", tmp_path / name, stdin=bubble("A", "C"))
    assert (tmp_path / bed).read_text() == "1\t700\t701\n" and len(list(tmp_path.iterdir())) == 2


def test_there_is_no_bed_beside_a_pipe_and_none_over_an_input(sbtool, tmp_path):
    outcome = sbtool("simplify", "--haplotigs", "-", "-o", tmp_path / "o", stdin=bubble("A", "C"))
    assert outcome.out.endswith("\nC\n") and "BED of phase blocks is left out" in outcome.err
    (tmp_path / "x.bed").write_text(bubble("A", "C"))
    refused = sbtool("simplify", tmp_path / "x.bed", "--haplotigs", tmp_path / "x.fa", code=2)
    assert "would be lost" in refused.err and not (tmp_path / "x.fa").exists()


@needs("bcftools")
def test_bcftools_puts_all_alts_into_the_contig(cleaned, tmp_path):
    rng = random.Random(6)
    for _ in range(10):
        arm = "".join(rng.choice(["A", "AC", "T", "G"]) * rng.randint(1, 6) for _ in range(200))
        other = varied(rng, varied(rng, with_snps(rng, arm, 10)))
        cleaned(bubble(arm, other), mode="all")
        script = "bgzip -f v.vcf && tabix -f v.vcf.gz && rm -f c.fa.fai && "
        script += "bcftools consensus -f c.fa v.vcf.gz"
        done = subprocess.run(script, shell=True, cwd=tmp_path, capture_output=True, text=True)
        assert either_strand("".join(done.stdout.split("\n")[1:])) == either_strand(
            LEFT + other + RIGHT
        ), done.stderr
