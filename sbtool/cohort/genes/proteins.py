"""What a change of a coding sequence does to its protein, and how that is written."""

from collections.abc import Iterable
from itertools import compress, count
from operator import ne
from typing import NamedTuple

from sbtool.cohort.genes.model import Cds

MAX_RESIDUES_SHOWN = 16  # about as much as the longest allele that is spelled out


class Effect(NamedTuple):
    name: str
    amino_acid_change: str = "."


NewBase = tuple[int, int]  # a place in a coding sequence, and the letter put there

UNKNOWN = Effect("coding")
START_LOST = Effect("start_lost", "M1?")
START_RETAINED = Effect("start_retained", "M1M")


def substituted(cds: Cds, new_bases: Iterable[NewBase]) -> Effect:
    """The effect of bases that replace as many others, all in whole codons."""
    codons: dict[int, bytearray] = {}
    for place, letter in new_bases:
        index, within = divmod(place, 3)
        if index not in codons:
            codons[index] = bytearray(cds.bases[3 * index : 3 * index + 3])
        codons[index][within] = letter
    first, last = min(codons), max(codons)
    old = cds.protein[first : last + 1]
    new = list(old)
    for index, codon in codons.items():
        new[index - first] = cds.code.amino_acids.get(bytes(codon), "X")
    if first == 0 and cds.has_start:
        if bytes(codons[0]) not in cds.code.starts:
            return UNKNOWN if new[0] == "X" else START_LOST
        if last == 0:
            return START_RETAINED
        new[0] = "M"
    if "X" in old or "X" in new:
        return UNKNOWN
    if old == (joined := "".join(new)):
        return Effect("synonymous", f"{old}{first + 1}{old}" if first == last else ".")
    if first == last:
        name = "stop_gained" if joined == "*" else "stop_lost" if old == "*" else "missense"
        return Effect(name, f"{old}{first + 1}{joined}")
    return _in_frame(old, joined, first)


def resized(cds: Cds, start: int, stop: int, alt: bytes, before: bytes, after: bytes) -> Effect:
    """The effect of `alt` in place of more or fewer bases.

    The range may reach past the ends. `before` and `after` flank it and the CDS together.
    """
    bases, old, code = cds.bases, cds.protein, cds.code
    if start < 3 and cds.has_start:
        head = before + bases[: max(start, 0)] + alt + bases[stop:3]
        if stop <= 3 and head[-3:] in code.starts:
            return START_RETAINED
    if start < 0:
        return START_LOST if cds.has_start else UNKNOWN
    changed = bases[:start] + alt + bases[stop:] + after
    if cds.has_start and changed[:3] not in code.starts:
        return START_LOST
    first, growth = max(start // 3, int(cds.has_start)), len(alt) - (stop - start)
    if first >= len(old):
        return UNKNOWN
    in_frame = growth % 3 == 0 and stop <= len(bases)
    last = max(-(-stop // 3), first, first - growth // 3)
    if in_frame and (last < len(old) or growth > 0 or old[-1] != "*"):
        middle = code.translate(changed[3 * first : 3 * min(last, len(old)) + growth])
        return _in_frame(old, old[:first] + middle + old[last:], 0)

    new = old[:first] + _until_stop(cds, changed, first)
    if in_frame and new.endswith("*") and len(new) <= len(old) + growth // 3:
        return _in_frame(old, new.ljust(len(old) + growth // 3, "*"), 0)
    same = first + _shared_start(old[first:], new[first:])
    if same == len(old) and old[-1] == "*":
        return Effect("synonymous")
    same = min(same, len(old) - 1)
    if old[same] == "*":
        return Effect("stop_lost", f"*{same + 1}{new[same : same + 1] or '?'}")
    if in_frame or stop > len(bases):
        return Effect("stop_lost", f"{old[same]}{same + 1}?") if old[-1] == "*" else UNKNOWN
    return Effect("frameshift", f"{old[same]}{same + 1}fs")


def _until_stop(cds: Cds, bases: bytes, first: int) -> str:
    letters = []
    for at in range(3 * first, len(bases) - 2, 3):
        letters.append(cds.code.amino_acids.get(bases[at : at + 3], "X"))
        if letters[-1] == "*":
            break
    return "".join(letters)


def _shared_start(a: str, b: str) -> int:
    return next(compress(count(), map(ne, a, b)), min(len(a), len(b)))


def _in_frame(old: str, new: str, skipped: int) -> Effect:
    """Of two stretches that follow `skipped` residues. As in HGVS, repeats change at their end."""
    same = _shared_start(old, new)
    if old == new or old[:same].endswith("*"):
        return Effect("synonymous")
    shared_end = _shared_start(old[same:][::-1], new[same:][::-1])
    lost, gained = old[same : len(old) - shared_end], new[same : len(new) - shared_end]
    position = skipped + same + 1
    if "*" in gained:
        name, gained = "stop_gained", gained[: gained.index("*") + 1]
        lost = old[same : same + len(gained)]
        if lost.endswith("*"):  # the protein's own end
            name = "missense" if len(lost) == len(gained) else "inframe_insertion"
    elif "*" in lost:
        name = "stop_lost"
    elif len(lost) == len(gained):
        name = "missense"
    else:
        name = "inframe_insertion" if len(gained) > len(lost) else "inframe_deletion"

    if len(lost) == len(gained) == 1:
        return Effect(name, f"{lost}{position}{gained}")
    shown = gained if len(gained) <= MAX_RESIDUES_SHOWN else f"({len(gained)})"
    if not lost:
        if not 0 < same < len(old):
            return Effect(name)
        return Effect(name, f"{old[same - 1]}{position - 1}_{old[same]}{position}ins{shown}")
    end = f"_{lost[-1]}{position + len(lost) - 1}" * (len(lost) > 1)
    return Effect(name, f"{lost[0]}{position}{end}del" + f"ins{shown}" * bool(gained))
