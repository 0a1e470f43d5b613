"""What the jobs and Snakemake said, picked out for the user of `sbtool run`."""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import dropwhile, takewhile
from pathlib import Path

from sbtool.errors import SbtoolError
from sbtool.pipeline.events import Event
from sbtool.pipeline.results import JOINT, steps_of
from sbtool.pipeline.sample import Config
from sbtool.reads.mistakes import given_twice

_WARNING = "sbtool: warning: (.*)"
_LAST_WORDS = 15
_COHORT_STEPS = ("sites", "genotype")
_OF_UNPLACED = r"the VCF lacks \d|the haplotigs lack \d|the contigs have no place for \d"


def warnings_of(config: Config, outdir: Path) -> Iterator[tuple[str, str]]:
    """Each sample's name with each of its warnings once, an earlier run's jobs included."""
    sharded, joint = config["shards"] > 1, config["joint"]
    for row in config["samples"]:
        name, files = row["sample"], row.get("reads", ())
        if joint:
            logs = [outdir / JOINT / "logs" / f"{step}-{name}.log" for step in ("distill", "tally")]
        else:
            steps = steps_of(has_reads=bool(files), sharded=sharded, joint=False)
            logs = logs_of(outdir / name, steps)
        # Where each file has a job of its own, no job can see that one is a copy.
        warnings = [given_twice(files), *_warnings_in(logs, name, resolved=bool(files))]
        yield from ((name, warning) for warning in dict.fromkeys(warnings) if warning)
    if joint:
        steps = steps_of(has_reads=True, sharded=sharded, joint=True)
        for log in logs_of(outdir / JOINT, steps):
            of_cohort = log.stem in _COHORT_STEPS
            for warning in dict.fromkeys(_warnings_in([log], JOINT)):
                # The graph's own VCF is no result; the cohort's does not come of it.
                if of_cohort or not warning.startswith("the VCF lacks"):
                    yield JOINT if of_cohort else "the joint graph", warning


def _warnings_in(logs: Iterable[Path], sample: str, *, resolved: bool = False) -> Iterator[str]:
    """Without the name of the sample's own graph, which jobs give from another folder."""
    for log in logs:
        for warning in logged_lines([log], _WARNING):
            text = re.sub(rf"^{re.escape(sample)}/[\w/]+\.gfa: ", "", warning)
            # `resolve` places the alleles anew, and counts for itself those without a place.
            if not (resolved and log.stem == "simplify" and re.match(_OF_UNPLACED, text)):
                yield text


def logs_of(folder: Path, steps: Iterable[str]) -> list[Path]:
    """A step of many jobs has a log for each."""
    return [path for step in steps for path in sorted((folder / "logs").glob(f"{step}*.log"))]


def logged_lines(logs: Iterable[Path], pattern: str) -> list[str]:
    return re.findall(f"^{pattern}", "\n".join(map(_text_of, logs)), re.M)


def failure(events: Sequence[Event], outdir: Path) -> SbtoolError:
    """The scheduler's refusal, the failed steps' own messages, or else Snakemake's last words."""
    # What was printed before the logger's first event is no cause, unless that never came.
    events = list(dropwhile(lambda event: event.kind == "printed", events)) or events
    # Older versions then list the failed jobs again, without their causes.
    until_exit = takewhile(lambda event: not event.text.startswith("Exiting because"), events)
    failed = [event for event in until_exit if event.kind == "failed job"]
    # Unless a retry got through, and failed otherwise.
    if failed and failed[-1].cause.startswith("Error submitting"):
        lines = _lines_of(events, "printed") or [failed[-1].cause.partition(":")[0]]
        refusal = "\n".join(f"  {line}" for line in dict.fromkeys(lines))
        return SbtoolError(f"the cluster's scheduler refused a job:\n{refusal}")
    messages = []
    for rule, log in dict.fromkeys((job.rule, outdir / job.log) for job in failed if job.log):
        _, has_message, cause = _text_of(log).strip().rpartition(": error: ")
        if not has_message:
            cause = "it ended without a message, as when it is killed for its memory or time"
        messages.append(f"step {rule} failed: {cause}\n  its log is {log}")
    last_words = "\n".join(_lines_of(events, "printed", "error", "failed job")[-_LAST_WORDS:])
    return SbtoolError("\n".join(messages) or f"Snakemake stopped:\n{last_words}")


def _lines_of(events: Sequence[Event], *kinds: str) -> list[str]:
    text = "".join(event.text for event in events if event.kind in kinds)
    return [line for line in text.splitlines() if line.strip()]


def _text_of(log: Path) -> str:
    with suppress(OSError):
        return log.read_text(errors="replace")
    return ""
