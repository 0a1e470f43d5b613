"""The `sbtool` command: picks the subcommand, and turns errors into a line and an exit code.

A subcommand is a module here with `add_arguments(parser)` and `main(args)`. It is imported only
when called, and imports NumPy and the stages only inside `main`, so that help is instant.
Its docstring opens its help as it is written, so it keeps to 80 columns.
"""

import argparse
import atexit
import gc
import os
import signal
import sys
import warnings
from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext, suppress
from importlib import import_module

from sbtool import __version__
from sbtool.errors import SbtoolError, SbtoolWarning, UsageError

_EVERYDAY = {
    "run": "from reads or a graph to contigs, variants and a report",
    "detect": "list a graph's superbubbles and snarls, as a table or a VCF",
    "simplify": "clean a graph: collapse superbubbles and remove errors",
    "build": "build a compacted de Bruijn graph from reads or genomes",
    "resolve": "map reads back to a graph, to resolve repeats and close gaps",
    "report": "write an HTML report on a graph and its sites",
    "draw": "draw one site or a region as SVG, or cut it out as GFA",
    "stats": "print the size and shape of a graph",
    "validate": "list every problem in a GFA file",
    "convert": "write a graph, a region or its paths as GFA 1, GFA2 or FASTA",
    "index": "index a graph, for fast access to a region",
    "summarize": "gather the results of `run` in a table, a row for each sample",
}
_STAGES = {
    "a build split over cluster jobs (`run --shards`)": {
        "survey": "choose k from the reads",
        "partition": "split the k-mers of one read file into shards",
        "count": "count the k-mers of one shard",
        "join": "join the counted shards into the graph",
    },
    "a comparison of samples (`run --joint`)": {
        "consensus": "assemble one sample, and mark its callable bases",
        "backbone": "prepare the reference, or a sample, to align the others to",
        "align": "align one sample to the backbone, and call its variants",
        "compare": "write the cohort's VCFs, SNP distances and alignments",
    },
    "genotyping on one graph of all samples": {
        "distill": "write one sample's sequence without its sequencing errors",
        "sites": "list the joint graph's variants to genotype",
        "tally": "count one sample's reads for each allele",
        "genotype": "call the genotypes of all samples, as one VCF",
    },
}
_COMMANDS = (*_EVERYDAY, *(name for stages in _STAGES.values() for name in stages))
_OF_WORKFLOW = "job"  # which is not listed
_INTERRUPTED = 128 + signal.SIGINT
_PIPE_CLOSED = 128 + signal.SIGPIPE


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command and return its exit code."""
    words = list(sys.argv[1:] if argv is None else argv)
    debug = False
    try:
        # argparse would mix what `run` passes on to Snakemake with its input files.
        own = words.index("--") if "--" in words and _called(words) == "run" else len(words)
        args = _parser(words).parse_args(words[:own])
        args.passed_on = words[own + 1 :]
        debug = args.debug
        with warnings.catch_warnings():
            warnings.simplefilter("ignore" if args.quiet else "always", SbtoolWarning)
            warnings.showwarning = _show_warning
            return _call(args, _called(words) or "")
    except SystemExit as stop:
        return int(stop.code or 0)
    except KeyboardInterrupt:
        return _INTERRUPTED
    except BrokenPipeError:
        return _PIPE_CLOSED
    except Exception as error:
        if debug:
            import traceback

            traceback.print_exc()
        print(f"sbtool: error: {_explain(error)}", file=sys.stderr)
        return 2 if isinstance(error, UsageError) else 1


def run() -> None:
    """The entry point of the process."""
    _fill_closed_descriptors()
    # No step uses BLAS, whose thread pool would only slow the start.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for stop in (signal.SIGTERM, signal.SIGHUP):
        if signal.getsignal(stop) == signal.SIG_DFL:  # else nohup asked to ignore it
            signal.signal(stop, lambda number, _: sys.exit(128 + number))
    # Data lives in arrays; the collector would only walk the modules, again and again.
    gc.set_threshold(200_000)
    # Registered first, it runs last, and spares taking every module and array apart.
    finished: list[int] = []
    atexit.register(lambda: finished and os._exit(*finished))
    code = main()
    for stream in filter(None, (sys.stdout, sys.stderr)):
        with suppress(OSError):  # already reported
            stream.flush()
    finished.append(code)
    sys.exit(code)


def _call(args: argparse.Namespace, command: str) -> int:
    from sbtool.cli._options import note_named_inputs
    from sbtool.io.inputs import keeping_inputs
    from sbtool.io.progress import progress, showing_progress

    shown = not args.quiet and sys.stderr.isatty() and command != "run"  # which shows its own
    with _head_start(args, command), keeping_inputs(), _spilling(args), showing_progress(shown):
        note_named_inputs(args, command)
        with progress(command):
            return int(args.main(args) or 0)


def _spilling(args: argparse.Namespace) -> AbstractContextManager[None]:
    if getattr(args, "tmp_dir", None) is None:  # which spares `run` loading NumPy
        return nullcontext()
    from sbtool.io.spill import spilling_to

    return spilling_to(args.tmp_dir)


def _head_start(args: argparse.Namespace, command: str) -> AbstractContextManager[None]:
    from sbtool._threads import thread_count

    if command not in ("detect", "simplify", _OF_WORKFLOW) or thread_count(args.threads) == 1:
        return nullcontext()
    from sbtool._memory import share_one_heap
    from sbtool.gfa.head_start import scanning_ahead

    share_one_heap()
    return scanning_ahead(args.graph)


def _fill_closed_descriptors() -> None:
    """Else the next file to be opened would become a standard stream, and get its text."""
    while (descriptor := os.open(os.devnull, os.O_RDWR)) <= 2:
        os.set_inheritable(descriptor, True)
    os.close(descriptor)
    if sys.stderr is None:  # `print` would fall back on standard output
        sys.stderr = open(2, "w", errors="backslashreplace", closefd=False)  # noqa: SIM115


def _parser(words: list[str]) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="sbtool",
        usage="%(prog)s [-h] [--version] [-q] [--debug] COMMAND ...",
        description=_overview(),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"sbtool {__version__}")
    _add_common_arguments(parser, default=False)
    commands = parser.add_subparsers(
        metavar="COMMAND", required=True, prog="sbtool", help=argparse.SUPPRESS
    )
    # The others are needed only to refuse an unknown command, and each takes time to set up.
    for name in words[:1] if words and words[0] in (*_COMMANDS, _OF_WORKFLOW) else _COMMANDS:
        # Abbreviated flags would break whenever a later flag shared their prefix.
        command = commands.add_parser(
            name, allow_abbrev=False, formatter_class=parser.formatter_class
        )
        if name == _called(words):
            module = import_module(f"sbtool.cli.{name}")
            command.description = module.__doc__
            module.add_arguments(command)
            _add_common_arguments(command, default=argparse.SUPPRESS)
            command.set_defaults(main=module.main)
    return parser


def _overview() -> str:
    def listed(commands: dict[str, str]) -> list[str]:
        return [f"    {name:<11}{purpose}" for name, purpose in commands.items()]

    lines = [
        "Find superbubbles in assembly and pangenome graphs, and assemble reads.",
        "Start with `detect` for a graph, or `run` for reads.",
        "`sbtool COMMAND --help` gives a command's options.",
        "",
        "everyday commands:",
        *listed(_EVERYDAY),
        "",
        "stage commands, for workflows; you seldom need to call them yourself:",
    ]
    for workflow, stages in _STAGES.items():
        lines += [f"  {workflow}, in order:", *listed(stages)]
    return "\n".join(lines)


def _called(words: list[str]) -> str | None:
    return next((word for word in words if not word.startswith("-")), None)


def _add_common_arguments(parser: argparse.ArgumentParser, default: object) -> None:
    for flags, purpose in (
        (("-q", "--quiet"), "print no summary, warnings or progress"),
        (("--debug",), "show the traceback of an error"),
    ):
        parser.add_argument(*flags, action="store_true", default=default, help=purpose)


def _explain(error: Exception) -> str:
    if isinstance(error, SbtoolError):
        return str(error)
    if isinstance(error, MemoryError):
        return "out of memory; use a machine with more free memory"
    if isinstance(error, OSError):
        return f"{error.filename}: {error.strerror}" if error.filename else str(error)
    return f"a fault in sbtool ({error!r}); please report it with the output of --debug"


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    from sbtool.io.progress import line_cleared

    with line_cleared():
        print(f"sbtool: warning: {message}", file=sys.stderr)
