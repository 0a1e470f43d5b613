"""Resolved contigs are stretches of the genome that the reads came from."""

import random

import pytest
from support.makers import bases
from support.pairs import fasta_records, pairs_from, with_repeats, write_pairs, write_reads
from support.plain_debruijn import mirror, plain_gfa, reads_from

import sbtool as api

KINDS = ("direct", "inverted", "tandem")


def graph_file(folder, sequences, k=31):
    (path := folder / "graph.gfa").write_text(plain_gfa(sequences, k, 1))
    return path


def resolved(folder, sequences, reads, k=31, **options):
    """The contigs, and the account."""
    result = api.resolve(api.read(graph_file(folder, sequences, k)), reads, **options)
    result.write(folder / "out.gfa", contigs=folder / "out.fa")
    return list(fasta_records(folder / "out.fa").values()), result.account


def is_in(contig, genome):
    return contig in genome or mirror(contig) in genome


def is_whole(contigs, genome):
    return contigs in ([genome], [mirror(genome)])


@pytest.mark.parametrize("copies", [2, 3])
@pytest.mark.parametrize("kind", KINDS)
def test_repeats_well_under_the_fragment_size_are_resolved(kind, copies, tmp_path):
    rng = random.Random(f"{kind}{copies}")
    lengths = (40, 80) if kind == "tandem" else (60, 250)
    genome = with_repeats(rng, [(kind, length, copies) for length in lengths])
    reads = write_pairs(tmp_path, pairs_from(rng, genome, chimeras=0.01))
    contigs, account = resolved(tmp_path, [genome], reads)
    assert is_whole(contigs, genome)
    assert account["repeats_resolved"] > 0 == account["repeats_left"]


@pytest.mark.parametrize("kind", KINDS)
def test_a_repeat_that_nothing_spans_stays(kind, tmp_path):
    rng = random.Random(kind)
    genome = with_repeats(rng, [(kind, 700, 3)])
    reads = write_pairs(tmp_path, pairs_from(rng, genome, chimeras=0.01))
    contigs, account = resolved(tmp_path, [genome], reads)
    assert len(contigs) > 3 and all(is_in(contig, genome) for contig in contigs)
    assert account["repeats_resolved"] == 0 < account["repeats_left"]


@pytest.mark.parametrize(
    "seed", [*range(8), *(pytest.param(n, marks=pytest.mark.thorough) for n in range(8, 100))]
)
def test_thin_evidence_on_crowded_repeats_makes_no_misjoin(seed, tmp_path):
    rng = random.Random(seed)
    repeats = [(rng.choice(KINDS), rng.randint(5, 500), rng.randint(2, 3)) for _ in range(3)]
    genome = bases(rng, 800) + with_repeats(rng, repeats, (5, 900)) + bases(rng, 800)
    pairs = pairs_from(rng, genome, rng.choice([8, 15]), spread=rng.choice([15, 60]), chimeras=0.01)
    contigs, _ = resolved(tmp_path, [genome], write_pairs(tmp_path, pairs), rng.choice([21, 63]))
    assert all(is_in(contig, genome) for contig in contigs)
    held = "N".join(contigs)
    assert all(is_in(genome[at : at + 21], held) for at in range(0, len(genome) - 21, 10))


def test_reads_that_pair_the_flanks_both_ways_leave_the_repeat(tmp_path):
    rng = random.Random(1)
    a, b, c, d, repeat = (bases(rng, length) for length in (1500, 1500, 1500, 1500, 150))
    genomes = [left + repeat + right for left in (a, b) for right in (c, d)]
    pairs = [pair for genome in genomes for pair in pairs_from(rng, genome, 15)]
    contigs, account = resolved(tmp_path, genomes, write_pairs(tmp_path, pairs))
    assert len(contigs) == 5
    assert account["left_because"] == {"the reads disagree": 4}


@pytest.mark.parametrize(
    "way", ["inward", "outward", "same strand, in order", "same strand, reversed"]
)
def test_each_library_is_measured_and_used(way, tmp_path):
    rng = random.Random(way)
    genome = with_repeats(rng, [("direct", 700, 2)], (4000, 4500))
    overlapping = write_pairs(tmp_path, pairs_from(rng, genome, 10, size=160, spread=10), "a")
    long = write_pairs(tmp_path, pairs_from(rng, genome, 15, size=1500, spread=100, way=way), "b")
    single = write_reads(tmp_path / "c.fq", reads_from(rng, genome, 2, 80))
    contigs, account = resolved(tmp_path, [genome], [*overlapping, single, *long])
    assert is_whole(contigs, genome)
    first, unpaired, second = account["libraries"]
    assert (first["orientation"], unpaired["orientation"], second["orientation"]) == (
        "inward",
        None,
        way,
    )
    assert (first["fragment"], first["spread"]) == pytest.approx((160, 10), abs=2)
    assert (second["fragment"], second["spread"]) == pytest.approx((1500, 100), abs=20)


def test_long_reads_with_indels_resolve_long_repeats(tmp_path):
    rng = random.Random(2)
    genome = with_repeats(rng, [("direct", 3000, 2), ("inverted", 2000, 3), ("tandem", 900, 3)])
    genome = bases(rng, 6000) + genome + bases(rng, 6000)
    reads = []
    for read in reads_from(rng, genome, 20, 8000, 0.0005):
        for at in sorted(rng.sample(range(len(read)), 12), reverse=True):
            read = read[:at] + read[at] * rng.choice([0, 2]) + read[at + 1 :]
        reads.append(read)
    contigs, _ = resolved(tmp_path, [genome], write_reads(tmp_path / "hifi.fq", reads), 63)
    assert is_whole(contigs, genome)


@pytest.mark.parametrize("spacing", [25, 90, 200])
def test_heterozygous_sites_do_not_double_the_genome(spacing, tmp_path):
    rng = random.Random(spacing)
    one = bases(rng, 8000)
    other = list(one)
    for at in (3, *rng.sample(range(8000), 8000 // spacing), 7996):
        other[at] = mirror(one[at])
    haplotypes = [one, "".join(other)]
    pairs = [pair for haplotype in haplotypes for pair in pairs_from(rng, haplotype, 20)]
    contigs, account = resolved(tmp_path, haplotypes, write_pairs(tmp_path, pairs))
    before = api.read(tmp_path / "graph.gfa").stats()
    assert sum(map(len, contigs)) <= before.bases and account["repeats_resolved"] == 0


@pytest.mark.parametrize("gap", [-25, -5, 0, 40, 150])
def test_a_gap_is_closed_with_what_the_reads_spell(gap, tmp_path):
    rng = random.Random(gap)
    genome = bases(rng, 4000)
    parts = [genome[:2000], mirror(genome[2000 + gap :])]
    reads = write_pairs(tmp_path, pairs_from(rng, genome))
    contigs, account = resolved(tmp_path, parts, reads)
    assert is_whole(contigs, genome) and account["gaps_closed"] == 1
    assert len(resolved(tmp_path, parts, reads, gaps=False)[0]) == 2


def test_a_gap_that_no_read_spells_stays_open(tmp_path):
    rng = random.Random(3)
    genome = bases(rng, 4000)
    unread = genome[2015:2027]
    pairs = pairs_from(rng, genome, errors=0)
    pairs = [pair for pair in pairs if not any(is_in(unread, read) for read in pair)]
    parts = [genome[:2000], genome[2040:]]
    contigs, account = resolved(tmp_path, parts, write_pairs(tmp_path, pairs))
    assert len(contigs) == 2 and account["gaps_closed"] == 0


def test_closing_the_only_gap_of_a_circle_makes_a_circular_contig(tmp_path):
    rng = random.Random(4)
    circle = bases(rng, 3000)
    reads = write_pairs(tmp_path, pairs_from(rng, circle * 3, 10))
    [contig], _ = resolved(tmp_path, [circle[:2950]], reads)
    assert len(contig) == 3000 and is_in(contig, circle * 2)
    assert "circular=true" in (tmp_path / "out.fa").read_text()


@pytest.fixture(scope="module")
def two_strains(tmp_path_factory):
    """The graph and reads of a genome with repeats and of a strain with SNPs, and those two."""
    folder, rng = tmp_path_factory.mktemp("strains"), random.Random(5)
    repeats = bases(rng, 200), bases(rng, 120)
    parts = [bases(rng, 1500) for _ in range(6)]
    between = [repeats[0], repeats[1], mirror(repeats[0]), repeats[1], repeats[0], ""]
    changed = [part[:700] + mirror(part[700]) + part[701:] for part in parts]
    genome, strain = ("".join(map(str.__add__, each, between)) for each in (parts, changed))
    pairs = pairs_from(rng, genome, 40) + pairs_from(rng, strain, 20)
    reads = write_pairs(folder, pairs)
    api.write(api.build(reads, k=31, min_count=4), folder / "graph.gfa")
    return folder / "graph.gfa", reads, genome, strain


def run_both(sbtool, graph, reads, folder, *flags):
    clean, earlier = folder / "unresolved.gfa", folder / "earlier.tsv"
    sbtool("simplify", graph, "--carry-alleles", "-o", clean, "--ledger", earlier)
    names = {"out": "o.gfa", "contigs": "o.fa", "ledger": "o.tsv", "variants": "o.vcf"}
    files = [word for flag, name in names.items() for word in (f"--{flag}", folder / name)]
    told = sbtool("resolve", clean, *reads, "--earlier-ledger", earlier, *files, *flags).err
    return told, {name: (folder / name).read_text() for name in names.values()}


def test_the_ledger_gives_every_copy_and_variants_keep_their_places(sbtool, two_strains, tmp_path):
    graph, reads, genome, strain = two_strains
    told, files = run_both(sbtool, graph, reads, tmp_path)
    assert "5 repeat copies resolved" in told
    [(name, contig)] = fasta_records(tmp_path / "o.fa").items()
    assert is_in(contig, genome)

    lines = [line.split("\t") for line in graph.read_text().splitlines()]
    segments = {line[1]: line[2] for line in lines if line[0] == "S"}
    places = {segment: set() for segment in segments}
    for row in files["o.tsv"].splitlines()[1:]:
        segment, _, fate, output, offset, strand, *_ = row.split("\t")
        if fate == "kept":
            places[segment].add((output, int(offset), strand))
    for segment, sequence in segments.items():
        assert places[segment] == {
            (name, at, strand)
            for strand, text in (("+", sequence), ("-", mirror(sequence)))
            for at in range(len(contig))
            if contig.startswith(text, at)
        }
    assert max(map(len, places.values())) == 3

    changed = list(contig)
    for record in (line.split("\t") for line in files["o.vcf"].splitlines() if line[0] != "#"):
        assert (record[0], record[3]) == (name, contig[int(record[1]) - 1])
        if record[6] == "PASS":
            changed[int(record[1]) - 1] = record[4]
    assert is_in("".join(changed), strain)


def test_threads_batches_and_the_api_change_nothing(sbtool, two_strains, tmp_path, monkeypatch):
    graph, reads, *_ = two_strains
    _, expected = run_both(sbtool, graph, reads, tmp_path, "-t", 1)
    monkeypatch.setattr("sbtool.reads.libraries._WINDOW_BYTES", 1 << 14)
    monkeypatch.setattr("sbtool.reads.reader._BATCH_BYTES", 1 << 14)
    monkeypatch.setattr("sbtool.reads.reader._BLOCK_BYTES", 1 << 14)
    assert run_both(sbtool, graph, reads, tmp_path, "-t", 3)[1] == expected
    (folder := tmp_path / "api").mkdir()
    result = api.resolve(api.simplify(api.read(graph), variants=True), reads)
    result.write(
        folder / "o.gfa",
        contigs=folder / "o.fa",
        ledger=folder / "o.tsv",
        variants=folder / "o.vcf",
    )
    assert {name: (folder / name).read_text() for name in expected} == expected
    assert len(result.ledger["segment"]) == expected["o.tsv"].count("\n") - 1
    assert result.graph.stats().segments == 1


def test_a_vcf_that_cannot_have_records_gets_a_warning(sbtool, two_strains, tmp_path):
    graph, reads, *_ = two_strains
    clean = sbtool("simplify", graph).raw
    carrying_none = sbtool("simplify", "--carry-alleles", stdin=clean).raw
    for text, warns in ((clean, True), (carrying_none, False)):
        told = sbtool("resolve", "-", *reads, "--variants", tmp_path / "v.vcf", stdin=text).err
        assert ("carries no alleles" in told) == warns


def test_without_its_steps_the_graph_stays(sbtool, two_strains):
    graph, reads, *_ = two_strains
    outcome = sbtool("resolve", graph, *reads, "--no-repeats", "--no-gaps")
    assert outcome.out == graph.read_text()


def test_a_path_keeps_its_segments_and_links(sbtool, tmp_path):
    rng = random.Random(6)
    genome = with_repeats(rng, [("direct", 100, 3)])
    graph = graph_file(tmp_path, [genome])
    lines = [line.split("\t") for line in graph.read_text().splitlines()]
    longest = max((line for line in lines if line[0] == "S"), key=lambda line: len(line[2]))[1]
    link = next(line for line in lines if line[0] == "L" and longest in (line[1], line[3]))
    path = f"P\tp\t{link[1]}{link[2]},{link[3]}{link[4]}\t*\n"
    graph.write_text(graph.read_text() + path)
    outcome = sbtool("resolve", graph, *write_pairs(tmp_path, pairs_from(rng, genome)))
    assert "2 repeat copies resolved" in outcome.err
    sbtool("validate", "-", stdin=outcome.out)

    def spelled(text):
        lines = [line.split("\t") for line in text.splitlines()]
        segments = {line[1]: line[2] for line in lines if line[0] == "S"}
        steps = next(line[2] for line in lines if line[0] == "P").split(",")
        strands = [segments[s[:-1]] if s[-1] == "+" else mirror(segments[s[:-1]]) for s in steps]
        return strands[0] + "".join(strand[30:] for strand in strands[1:])

    assert spelled(outcome.out) == spelled(graph.read_text())


def test_bad_input_is_refused(sbtool, two_strains, tmp_path):
    graph, reads, *_ = two_strains
    assert "every sequence" in sbtool("resolve", "-", *reads, stdin="S\ta\t*\n", code=1).err
    assert "only once" in sbtool("resolve", "-", "-", code=2).err
    assert "0 or more" in sbtool("resolve", graph, *reads, "--min-contig-length=-1", code=2).err
    sbtool("resolve", graph, *reads, "--contigs", reads[0], code=2)
    sbtool("resolve", graph, tmp_path / "absent.fq", "-o", tmp_path / "o.gfa", code=1)
    assert not (tmp_path / "o.gfa").exists()
