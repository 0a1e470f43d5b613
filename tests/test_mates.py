"""Every read comes once, and beside its mate, however the files hold them."""

import random
from itertools import chain

import pysam
import pytest
from support.plain_debruijn import mirror, random_bases

from sbtool.errors import SbtoolWarning
from sbtool.reads import libraries, mates, mistakes, reader
from sbtool.reads.libraries import find_libraries
from sbtool.reads.mistakes import warn_of_mistakes
from sbtool.reads.read_set import ReadSet

pytestmark = pytest.mark.filterwarnings("error::sbtool.errors.SbtoolWarning")

RNG = random.Random(1)
PAIRS = [(random_bases(RNG, RNG.randint(30, 60)), random_bases(RNG, 50)) for _ in range(300)]
NAMINGS = {
    "slash": "read{number}/{mate}",
    "casava": "M1:4:FC:1:1101:{number}:77 {mate}:N:0:ACGT",
    "sra": "SRR1.{number} {number} length=50",
    "sra with mates": "SRR1.{number}.{mate}\tx",
}


@pytest.fixture(autouse=True)
def small_batches(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(reader, "_BLOCK_BYTES", 97)
    monkeypatch.setattr(reader, "_BATCH_BYTES", 1500)
    monkeypatch.setattr(libraries, "_WINDOW_BYTES", 1000)


def libraries_of(paths):
    return find_libraries(ReadSet(tuple(paths), trim=True))


def write(path, reads, naming=NAMINGS["slash"]):
    """`reads` are the numbers of a pair and of its mate."""
    with open(path, "w") as file:
        for number, mate in reads:
            name, bases = naming.format(number=number, mate=mate), PAIRS[number][mate - 1]
            if path.endswith(".fa"):
                file.write(f">{name}\n{bases[:20]}\n{bases[20:]}\n")
            else:
                file.write(f"@{name}\n{bases}\n+\n{'I' * len(bases)}\n")
    return path


def side(mate, numbers=range(300)):
    return [(number, mate) for number in numbers]


def contents(*paths):
    """The pairs and the single reads, sorted."""
    pairs, singles = [], []
    for library in libraries_of(paths):
        for batch in list(library.batches()):
            spans = zip(batch.starts, batch.stops, strict=True)
            reads = [bytes(batch.text[start:stop]).decode() for start, stop in spans]
            paired = reads[: 2 * batch.pairs]
            pairs += zip(paired[::2], paired[1::2], strict=True)
            singles += reads[2 * batch.pairs :]
    return sorted(pairs), sorted(singles)


def expected(reads):
    whole = {number for number, mate in reads if (number, 3 - mate) in reads}
    singles = [PAIRS[number][mate - 1] for number, mate in reads if number not in whole]
    return sorted(PAIRS[number] for number in whole), sorted(singles)


@pytest.mark.parametrize("naming", NAMINGS.values())
@pytest.mark.parametrize("ending", [".fq", ".fa"])
def test_two_files_or_one_interleaved(naming, ending):
    first, second = write(f"a{ending}", side(1), naming), write(f"b{ending}", side(2), naming)
    assert contents(first, second) == (sorted(PAIRS), [])
    assert contents(first) == expected(side(1))
    assert contents(write(f"i{ending}", sorted(side(1) + side(2)), naming)) == (sorted(PAIRS), [])


def test_an_interleaved_file_with_orphans():
    reads = sorted(random.Random(2).sample(side(1) + side(2), 540))
    assert contents(write("i.fq", reads)) == expected(reads)


@pytest.mark.parametrize("seed", range(5))
def test_files_that_were_filtered_apart_get_back_in_step(seed):
    rng = random.Random(seed)
    first, second = sorted(rng.sample(side(1), 280)), sorted(rng.sample(side(2), 270))
    with pytest.warns(SbtoolWarning, match="unequal number: a.fq has 280 reads and b.fq has 270"):
        assert contents(write("a.fq", first), write("b.fq", second)) == expected(first + second)


def test_files_in_another_order_lose_no_read_and_make_no_false_pair():
    shuffled = side(2)[:30] + random.Random(3).sample(side(2)[30:], 270)
    with pytest.warns(SbtoolWarning, match="found no mate of their name"):
        pairs, singles = contents(write("a.fq", side(1)), write("b.fq", shuffled))
    assert set(pairs) < set(PAIRS)
    assert sorted(chain(*pairs, singles)) == sorted(chain(*PAIRS))


@pytest.mark.parametrize(
    "names", [("s_1.fq", "s_2.fq"), ("s_R1_001.fq", "s_R2_001.fq"), ("left.fa", "right.fa")]
)
@pytest.mark.parametrize("naming", ["r", "m{mate}n{number}x"])
def test_the_names_of_files_tell_where_those_of_reads_do_not(names, naming):
    first, second = write(names[0], side(1), naming), write(names[1], side(2), naming)
    assert contents(second, first) == (sorted(PAIRS), [])
    assert not contents(first, write("other.fq", side(2), naming))[0]


def test_several_libraries_in_any_order():
    for lane in "xy":  # the same names in both, as simulators give
        for mate in (1, 2):
            write(f"{lane}_{mate}.fq", side(mate, range(100)))
    write("singles.fq", side(1, range(100, 200)))
    found = libraries_of(["x_1.fq", "y_1.fq", "singles.fq", "y_2.fq", "x_2.fq"])
    assert [each.name for each in found] == ["x_1.fq and x_2.fq", "y_1.fq and y_2.fq", "singles.fq"]
    assert len(libraries_of(["x_1.fq", "y_1.fq"])) == 2
    assert len(libraries_of([write("lane1.fq", side(1)), write("lane2.fq", side(1)[::-1])])) == 2


def test_alignments_in_any_order_come_as_they_were_sequenced():
    rng = random.Random(4)
    reads = rng.sample(side(1) + side(2), 550)
    with pysam.AlignmentFile("r.bam", "wb", header={"SQ": [{"SN": "c", "LN": 999}]}) as out:
        for number, mate in reads:
            bases, flag = PAIRS[number][mate - 1] + "ACGT", 1 + 64 * mate
            scores = "I" * (len(bases) - 4) + "####"
            if rng.random() < 0.5:
                bases, scores, flag = mirror(bases), scores[::-1], flag + 16
            for kind in (0, 2048):
                line = (
                    f"r{number}\t{flag + kind}\tc\t1\t9\t{len(bases)}M\t*\t0\t0\t{bases}\t{scores}"
                )
                out.write(pysam.AlignedSegment.fromstring(line, out.header))
    assert contents("r.bam") == expected(reads)


def test_slips_in_a_list_of_files():
    first, second = write("a.fq", side(1)), write("b.fq", side(2))
    warn_of_mistakes([first, second, write("c.fq", side(1)[:7], "o{number}")], [300, 300, 7])
    for paths, records, message in (
        ([first, "./a.fq"], [300, 300], "./a.fq: it is listed twice"),
        ([first, write("c.fq", side(1))], [300, 300], "c.fq: it is a copy of a.fq"),
        ([first, write("d.fq", side(2)[:99])], [300, 99], "a.fq has 300 reads and d.fq has 99"),
    ):
        with pytest.warns(SbtoolWarning, match=message):
            warn_of_mistakes(paths, records)


def test_genomes_are_neither_mates_nor_copies():
    contigs = [f">{number}\n{random_bases(RNG, 100 + 20 * number)}\n" for number in range(80)]
    for name, count in (("s_1.fa", 80), ("s_2.fa", 70), ("t.fa", 70)):
        with open(name, "w") as file:
            file.writelines(contigs[:count])
    warn_of_mistakes(["s_1.fa", "s_2.fa", "t.fa"], [80, 70, 70])
    assert len(libraries_of(["s_1.fa", "s_2.fa"])) == 2


@pytest.mark.parametrize("order", [(1, 2, 3), (2, 3, 1)])
def test_umis_are_no_mates(order):
    for number, mate in ((1, 1), (2, 1), (3, 2)):
        with open(f"s_R{number}_001.fq", "w") as file:
            for name, pair in enumerate(PAIRS):
                read = pair[mate - 1][: 9 if number == 2 else None]
                file.write(f"@r{name} {number}:N:0:AC\n{read}\n+\n{'I' * len(read)}\n")
    ((first, second, _),) = mates.find_mate_files([f"s_R{number}_001.fq" for number in order])
    assert {order[first], order[second]} == {1, 3}


def test_two_lanes_of_first_reads_are_no_mates():
    lanes = [write(f"s_{n}.fq", side(1, range(n - 1, 300, 2)), NAMINGS["casava"]) for n in (1, 2)]
    assert mates.find_mate_files(lanes) == []


@pytest.mark.parametrize(
    ("pattern", "names_differ"),
    [("{0}_R{1}.fq", False), ("{0}/R_{1}.fq", False), ("{1}x{0}x.fq", True)],
)
def test_many_files_take_few_comparisons(monkeypatch, tmp_path, pattern, names_differ):
    files, compared = {}, []
    for number in range(100):
        (tmp_path / str(number)).mkdir()
        naming = f"{number * names_differ}:{NAMINGS['slash']}"
        for mate in (1, 2):
            reads = side(mate, [*range(9), 9 + number])
            files[write(pattern.format(number, mate), reads, naming)] = number
    paths = random.Random(1).sample(sorted(files), len(files))
    monkeypatch.setattr(mistakes, "open_source", None)  # no two are alike enough to be opened
    assert mistakes.given_twice(paths) is None
    may_be = mates._may_be_mates
    monkeypatch.setattr(mates, "_may_be_mates", lambda *two: compared.append(1) or may_be(*two))
    found = mates.find_mate_files(paths)
    assert [files[paths[x.first]] for x in found] == [files[paths[x.second]] for x in found]
    assert len(found) == 100 and len(compared) < 12 * len(paths)
