"""What a flat VCF must mean, checked plainly; and seeded genomes with repeats to check it on."""

from collections import defaultdict
from itertools import pairwise

from support.makers import bases
from support.plain import flip
from support.plain_alleles import backwards
from support.rearranging import EDITS, Pangenome, info_of

FIXED = ("#CHROM", "POS", "ID", "REF", "ALT", "QUAL", "FILTER", "INFO", "FORMAT")


def turned(text):
    return text.translate(str.maketrans("ACGT", "TGCA"))[::-1]


def mutated(rng, text, rate, indels=0.2):
    def base(old):
        if rng.random() >= rate:
            return old
        if rng.random() < indels:
            return rng.choice(["", old + bases(rng, rng.randint(1, 3))])
        return rng.choice("ACGT".replace(old, ""))

    return "".join(map(base, text))


def edit_of(record):
    """Where its changed bases start and stop, from 0, and what stands there instead."""
    ref, alt = record["REF"], record["ALT"].split(",")[0]
    pad, start = int(ref[0] == alt[0]), int(record["POS"]) - 1
    return start + pad, start + len(ref), alt[pad:]


def applied(text, edits):
    for start, stop, new in reversed(edits):
        text = text[:start] + new + text[stop:]
    return text


def leftmost(text, start, stop, new):
    while start > 1 and (start == stop or not new) and text[start - 1] == (new or text[:stop])[-1]:
        start, stop, new = start - 1, stop - 1, new and text[start - 1] + new[:-1]
    return start, stop, new


def check_records(text, records):
    """For haploid samples on one contig. Returns the edits of each."""
    edits = list(map(edit_of, records))
    samples = [key for key in (records[0] if records else ()) if key not in FIXED]
    own = defaultdict(list)
    assert len(set(edits)) == len(edits)
    assert [int(r["POS"]) for r in records] == sorted(int(r["POS"]) for r in records)
    assert len({r["ID"] for r in records}) == len(records)
    for record, edit in zip(records, edits, strict=True):
        calls, alts, info = [record[s] for s in samples], record["ALT"].split(","), info_of(record)
        assert text.startswith(record["REF"], int(record["POS"]) - 1)
        assert alts[1:] == ["*"] * ("2" in calls) and "1" in calls
        assert info["AC"] == ",".join(str(calls.count(call)) for call in "12"[: len(alts)])
        assert int(info["AN"]) == len(calls) - calls.count(".")
        old, new = text[edit[0] : edit[1]], edit[2]
        assert not old or not new or (old[0] != new[0] and old[-1] != new[-1])
        assert len(record["REF"]) - len(old) == (not old or not new)
        for sample in samples:
            own[sample] += [edit] * (record[sample] == "1")

    held_back = set()
    for each in own.values():
        for earlier, later in pairwise(each):
            assert earlier[1] <= later[0]
            held_back |= {later} if later[0] - earlier[1] <= 1 else set()
    for record, edit in zip(records, edits, strict=True):
        assert edit == leftmost(text, *edit) or edit in held_back
        for sample in samples:
            over = [x for x in own[sample] if x[0] < edit[1] and edit[0] < x[1]]
            assert over or record[sample] != "2"
            assert record[sample] != "0" or not any(x[0] < edit[0] for x in over)
    return own


def check_spelling(made, own):
    """A haplotype's edits must give what it spells from its first anchor to its last."""
    reference, anchors, checked = made.walks["ref"], made.anchors(), 0
    for name, walk in made.walks.items():
        for steps in (list(walk), list(backwards(walk))) if name != "ref" else ():
            passed = [v for v in anchors if v in steps]
            visits = [v for v in steps if v in anchors or flip(v) in anchors]
            if len(passed) > 1 and visits == passed:
                truth = made.spell(steps[steps.index(passed[0]) + 1 : steps.index(passed[-1])])
                assert truth in applied(made.spell(reference), own[name])
                checked += 1
    return checked


def repetitive(rng, longest=60):
    """Haplotypes of a genome of unique, tandem, dispersed and inverted segments, with SNPs."""
    made, element = Pangenome(rng), bases(rng, longest)

    def sequence():
        unit, size = bases(rng, rng.choice([1, 1, 2, 3, 7])), rng.randint(1, longest)
        choices = bases(rng, size), (unit * size)[:size], mutated(rng, element, 0.05)
        return rng.choice([choices[0], *choices, turned(choices[2])])

    ancestor = []
    for _ in range(rng.randint(8, 30)):
        ancestor += [made.new(sequence())]
        ancestor += [made.new(made.spell(ancestor[-1:])[-4:]) for _ in range(rng.randint(0, 2))]
    ancestor = [made.new(bases(rng, 30)), *ancestor, made.new(bases(rng, 30))]
    for name in ("ref", "a", "b", "c", "d"):
        walk = list(rng.choice([ancestor, *made.walks.values()]))
        for _ in range(rng.randint(0, 4)):
            walk = made.edited(walk, rng.choice(EDITS))
            at = rng.randrange(1, len(walk) - 1)
            walk[at] = made.new(mutated(rng, made.spell([walk[at]]), 0.04))
        made.walks[name] = walk
    return made
