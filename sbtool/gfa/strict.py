"""The bridge to gfapy, which knows GFA 1.0 and GFA2, and is thorough but slow."""

import re
from collections import Counter
from collections.abc import Iterator

import gfapy
import numpy as np

from sbtool._arrays import decode
from sbtool.errors import InputError, warn
from sbtool.gfa.copying import copied_text
from sbtool.gfa.paths import split_path_lines
from sbtool.graph.document import Document
from sbtool.graph.flat import Graph


def to_gfapy(graph: Graph) -> gfapy.Gfa:
    text, lost = graph.gfa, Counter[str]()
    if text.original:
        lines = text.original.lines(np.arange(len(text.original.kinds))).tolist()
        return _load([decode(line) for line in lines if line], "gfa2", graph.source)
    known, text = [], Document.of(np.frombuffer(copied_text(graph), np.uint8))
    paths = enumerate(split_path_lines(text, text.lines_of("PW")))
    for line in map(decode, text.lines(np.flatnonzero(text.kinds)).tolist()):
        kind = line[0]
        if kind in "PW":
            path, (before, _, tags) = next(paths)
        if kind == "W":
            start, end = decode(before).split("\t")[4:6]
            name = graph.paths.names[path].name + (f":{start}-{end}" if start != "*" else "")
            steps = ",".join(map(graph.vertex_name, graph.paths[path].tolist()))
            known.append(f"P\t{name}\t{steps}\t*{decode(tags)}")
        elif kind not in "#HSLCP" or (kind == "P" and re.search("[+-];", line.split("\t")[2])):
            lost["paths with jumps" if kind == "P" else f"{kind} lines"] += 1
        elif kind == "H":
            known.append(re.sub(r"\tVN:[^\t]*", "\tVN:Z:1.0", line))
        else:
            known.append(re.sub(r"(\t\w\w):z:", r"\1:Z:", line))
    if lost:
        listed = ", ".join(f"{what}: {count:,}" for what, count in lost.items())
        warn(f"gfapy cannot hold {listed}", graph.source)
    return _load(known, "gfa1", graph.source)


def _load(lines: list[str], version: str, file: str | None) -> gfapy.Gfa:
    try:
        return gfapy.Gfa(lines, version=version, vlevel=0)
    except Exception as error:  # gfapy lets built-in exceptions through as well as its own
        raise InputError(f"gfapy refuses the graph: {_brief(error)}", file) from error


def gfapy_problems(lines: list[bytes], version: str) -> Iterator[tuple[int | None, str]]:
    """Line numbers and messages. What is wrong with the whole has no line."""
    gfa = gfapy.Gfa(version=version, vlevel=2)
    for number, line in enumerate(lines, 1):
        try:
            if line:
                gfa.add_line(decode(line))
        except Exception as error:
            yield number, _brief(error)
    try:
        gfa.validate()
    except Exception as error:
        yield None, _brief(error)


def _brief(error: Exception) -> str:
    words = " ".join(str(error).split())[:200] or type(error).__name__
    return words.encode("unicode_escape").decode()
