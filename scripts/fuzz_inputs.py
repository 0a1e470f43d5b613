"""Random graphs and reads in every format, and ways to damage them."""

import re
from random import Random

from support.makers import CASES, bases, random_gfa
from support.plain_alleles import random_pangenome
from support.plain_gbz import random_gbz
from support.saving import SAVED

SAMPLES = [
    CASES.parent / name
    for name in ("haplotypes.gfa", "bubble.gfa2", "unitigs.fa", "bubble.fastg", "edges.txt")
]
NUMBERS = [b"%d" % n for n in (0, 1, 2, 7, -1, 2**31 - 1, 2**31, 2**32, 10**10, 2**63, 10**18 - 1)]
NUMBERS += [b"", b"nan", b"inf", b"1e308", b"1e-320", b"0.0", b"9" * 5000]
WORDS = [
    *(b"", b"*", b"+", b"-", b"\t", b"\n", b"\r", b" ", b"\0", b"\xff", b"\xef\xbb\xbf", b"$"),
    *(b">", b"<", b",", b";", b"#", b"@", b":", b'"', b"N", b"acgt", b"A" * 300, b"%s{}"),
    *(
        b"0M",
        b"3M",
        b"3:",
        b":2",
        b"'",
        b"2M1I",
        b"1D",
        b"2147483647M",
        b"LN:i:0",
        b"LN:i:10000000000",
        b"DP:f:0",
    ),
    *(b"KC:i:50", b"RC:i:9", b"rd:i:0", b"SN:Z:c\tSO:i:4\tSR:i:0", b"SR:i:0", b"RS:Z:A ref"),
]
LINES = [
    *(b"H\tVN:Z:1.2\tRS:Z:A", b"H\tkl:i:5\tmc:i:2\tsp:B:I,9,0,3", b"J\t1\t+\t2\t-\t*", b"# x"),
    *(b"C\t1\t+\t2\t+\t0\t1M", b"P\tp:5-9\t1+,2+;3-\t*", b"P\tq\t*\t*", b"W\tA\t1\tc\t*\t*\t>1"),
    *(b"L\t1\t+\t1\t-\t0M", b"L\t2\t+\t2\t+\t1M", b"G\tg\ts+\tt-\t5\t*", b"O\to\te1+ ref- g+"),
    *(b"O\tn\to- n+ o+", b"P\tConsensus_0\t1+,2+\t*", b"r\t9\t0\t9\t+\t>1<2\t9\t0\t9\t9\t9\t60"),
]


def graph_text(rng: Random) -> bytes:
    roll = rng.random()
    if roll < 0.25:
        return rng.choice(SAMPLES).read_bytes()
    if roll < 0.35:
        return random_gbz(rng, rng.randint(1, 3))[0]
    text = random_pangenome(rng) if roll < 0.75 else random_gfa(rng, rng.choice([6, 12, 40]))
    if rng.random() < 0.3:
        text = re.sub(r"(?m)^W.*\n", "", text)
    if rng.random() < 0.15:
        tags = "\tSN:Z:{}\tSO:i:{}\tSR:i:{}".format
        text = re.sub(r"(?m)^S.*", lambda line: line[0] + tags(*rng.choices("001", k=3)), text)
    if rng.random() < 0.3:
        text = re.sub(r"(?m)^S\t([^\t]+).*", lambda line: _with_reads(rng, *line.group(0, 1)), text)
    return text.encode()


def _with_reads(rng: Random, line: str, name: str) -> str:
    """As hifiasm writes a segment, with the depths of other long-read assemblers too."""
    tag = rng.choice(["rd:i", "rd:i", "ll:f", "dp:i"])
    reads = (f"\nA\t{name}\t{at}\t{rng.choice('+-*')}\tr\t0\t4" for at in range(rng.randint(0, 2)))
    return f"{line}\t{tag}:{rng.choice([0, 1, 9, 40])}" + "".join(reads)


def reads_text(rng: Random) -> bytes:
    genome = bases(rng, rng.choice([3, 40, 300])) * rng.choice([1, 1, 9])
    genome += rng.choice(["", "A" * 80, "ACGT" * 30])
    starts = rng.choices(range(len(genome)), k=rng.randint(1, 12))
    reads = [genome[start : start + rng.choice([20, 70, 400])] for start in starts]
    record = rng.choice(
        [
            ">r\n{0}\n",
            ">r x\n{0}\n{0}\n",
            "@r\n{0}\n+\n{1}\n",
            "@r\n{0}\n{0}\n+r\n{1}\n{1}\n",
            "r\t4\t*\t0\t0\t*\t*\t0\t0\t{0}\t{1}\n",
            "ID   r; SV 1; linear; DNA; STD; UNC; {2} BP.\nSQ   {2} BP;\n     {0} {2}\n//\n",
            "LOCUS       r {2} bp    DNA\nORIGIN\n        1 {0}\n//\n",
        ]
    )
    header = "@HD\tVN:1.6\n" if record.startswith("r") else ""
    return (header + "".join(record.format(r, "I" * len(r), len(r)) for r in reads)).encode()


def damaged(rng: Random, data: bytes) -> bytes:
    """Mostly slight, so that many inputs get past the parser and reach what lies behind it."""
    is_text = b"\0" not in data[:200] and not data.startswith((b"GBZ ", b"sbtool "))
    ways = [_number, _field, _field, _line, _line] if is_text else [_bit, _bit, _bit, _element]
    for _ in range(rng.choice([0, 1, 1, 1, 2, 3, 8])):
        data = rng.choice([_bytewise, *ways])(rng, data)
    if is_text and rng.random() < 0.15:
        data = rng.choice(list(SAVED.values()))(data.decode(errors="replace"))
        data = _bytewise(rng, data) if rng.random() < 0.4 else data
    return data


def _bytewise(rng: Random, data: bytes) -> bytes:
    at = rng.randint(0, len(data))
    inserted = rng.choice([rng.choice(WORDS), rng.randbytes(1), data[at // 2 : at]])
    return data[:at] + inserted + data[at + rng.choice([0, 1, 5, len(data)]) :]


def _bit(rng: Random, data: bytes) -> bytes:
    """Mostly where a byte is not 0, since those are a binary file's values."""
    places = [at for at, byte in enumerate(data) if byte or rng.random() < 0.05] or [0]
    at = rng.choice(places)
    flipped = bytes(byte ^ 1 << rng.randrange(8) for byte in data[at : at + 1])
    return data[:at] + flipped + data[at + 1 :]


def _element(rng: Random, data: bytes) -> bytes:
    at, value = rng.randint(0, len(data)) // 8 * 8, rng.choice([0, 1, 64, 65, 2**31, 2**47, 2**63])
    return data[:at] + value.to_bytes(8, "little") + data[at + 8 :]


def _number(rng: Random, data: bytes) -> bytes:
    start, stop = rng.choice([match.span() for match in re.finditer(rb"\d+|\Z", data)])
    return data[:start] + rng.choice(NUMBERS) + data[stop:]


def _field(rng: Random, data: bytes) -> bytes:
    match = rng.choice(list(re.finditer(rb"[^\s<>,]+|\Z", data)))
    word = rng.choice(rng.choice([WORDS, data.split() or WORDS]))
    if rng.random() < 0.2:  # everywhere, which renames a segment
        return re.sub(rb"(?<![^\s<>,])%s(?!\w)" % re.escape(match[0]), lambda _: word, data)
    return data[: match.start()] + rng.choice([b"", match[0] + b"\t"]) + word + data[match.end() :]


def _line(rng: Random, data: bytes) -> bytes:
    lines = data.split(b"\n")
    at = rng.randrange(len(lines))
    lines[at : at + rng.randint(0, 1)] = rng.choice([[], [rng.choice(lines)], [rng.choice(LINES)]])
    return b"\n".join(lines)
