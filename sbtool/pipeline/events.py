"""What Snakemake's process reports, and how that crosses the pipe to `sbtool run`."""

import json
from contextlib import suppress
from typing import Literal, NamedTuple

LOGGER = "sbtool"
_MARK = "\x1e"  # ASCII's record separator


class Event(NamedTuple):
    """`text` is for a person. What other programs print is of the kind "printed"."""

    text: str
    kind: Literal["printed", "note", "progress", "done", "error", "failed job", "dry run"] = (
        "printed"
    )
    rule: str = ""
    log: str = ""
    cause: str = ""

    def as_line(self) -> str:
        return f"{_MARK}{json.dumps(self)}\n"


def events_in(line: str) -> list[Event]:
    """Another program may have left its line unfinished before ours."""
    printed, _, sent = line.partition(_MARK)
    with suppress(ValueError, TypeError):
        return [Event(f"{printed}\n")] * bool(printed) + [Event(*json.loads(sent))]
    return [Event(line)]
