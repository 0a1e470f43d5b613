"""GFA2's ordered groups (O lines) as GFA 1 paths."""

import re
from collections.abc import Iterator

from sbtool.errors import InputError
from sbtool.gfa.dialects.gfa2_text import Gfa2
from sbtool.gfa.fields import name_index
from sbtool.gfa.tidy import TAG

_FLIP = bytes.maketrans(b"+-", b"-+")
_JUMP = b";"
# Nested groups can double at every level. A group that holds none has under a step for each byte.
_MAX_STEPS_PER_BYTE, _STEPS_ALWAYS_ALLOWED = 2, 1 << 22


class Groups:
    def __init__(self, gfa: Gfa2) -> None:
        self._gfa, self._rows = gfa, gfa.lines.lines_of("EGO")
        self._records = gfa.lines.lines(self._rows)
        self._ids = name_index(gfa.lines.field(self._rows, 1))
        self._unfolded: dict[int, list[bytes] | None] = {}  # by record
        self._limit = _STEPS_ALWAYS_ALLOWED + _MAX_STEPS_PER_BYTE * len(gfa.lines.text)
        self._step_count = 0

    def path(self, line: bytes, row: int) -> bytes | None:
        """The P line; None if the group has no name, or a member that is missing or is itself."""
        fields = _fields(line)
        try:
            unfolded = self._unfold(int(self._rows.searchsorted(row)))
        except InputError as error:
            raise InputError(error.cause, self._gfa.file, row + 1) from None
        steps = re.sub(rb",?(;,?)+", _JUMP, b",".join(unfolded or ())).strip(_JUMP)
        if not steps or fields[1] == b"*":
            return None
        return b"\t".join([b"P", fields[1], steps, b"*", *filter(TAG.match, fields[3:])])

    def _unfold(self, group: int) -> list[bytes] | None:
        """Inner groups first, and with a stack, since they may nest to any depth."""
        stack, opened = [group], set()
        while stack:
            record = stack.pop()
            if record in self._unfolded:
                continue
            fields = _fields(self._records[record])
            if record not in opened:
                opened.add(record)
                stack += [record, *set(self._groups_in(fields)).difference(opened)]
                continue
            try:
                self._unfolded[record] = self._steps(fields)
            except KeyError:
                self._unfolded[record] = None
        return self._unfolded[group]

    def _groups_in(self, group: list[bytes]) -> Iterator[int]:
        for member in group[2].split():
            record = self._record_of(member)[1]
            if record is not None and record >= 0 and self._records[record].startswith(b"O"):
                yield record

    def _record_of(self, member: bytes) -> tuple[bytes, int | None]:
        """Its name, and its record: None for a segment, and -1 if there is none."""
        is_signed = member[-1:] in b"+-" and self._ids.find(member) < 0
        name = member[:-1] if is_signed else member
        if is_signed and self._gfa.index.find(name) >= 0:
            return name, None
        return name, -1 if name == b"*" else self._ids.find(name)

    def _steps(self, group: list[bytes]) -> list[bytes]:
        """An edge stands for both of its segments, which the group may or may not name as well."""
        steps: list[bytes] = []
        implied = False
        for member in group[2].split():
            new, is_edge = self._member(member)
            steps += new[1:] if (implied or is_edge) and steps[-1:] == new[:1] else new
            implied = is_edge
            self._step_count += len(new)
            if self._step_count > self._limit:
                cause = f"groups within groups unfold to over {self._limit:,} steps"
                raise InputError(f"{cause}; list their segments instead")
        return steps

    def _member(self, member: bytes) -> tuple[list[bytes], bool]:
        """Its steps, and whether it is an edge."""
        name, record = self._record_of(member)
        if record is None:
            return [member], False
        if record < 0:
            raise KeyError(name)
        kind, _, *ends = self._records[record].split(b"\t", 4)[:4]
        steps = ends if kind == b"E" else [_JUMP] if kind == b"G" else self._unfolded[record]
        if steps is None:
            raise KeyError(name)
        if member == name + b"-":
            steps = [step[:-1] + step[-1:].translate(_FLIP) for step in reversed(steps)]
        return steps, kind == b"E"


def _fields(line: bytes) -> list[bytes]:
    fields = line.split(b"\t")
    if len(fields) > 3 and not TAG.match(fields[3]):
        # Saved with spaces for tabs, the members have come apart.
        members = [field for field in fields[3:] if field[-1:] in b"+-" and b" " not in field]
        fields[2] = b" ".join([fields[2], *members])
    return fields
