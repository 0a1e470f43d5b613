"""Real Snakemake without its two seconds of imports: each run is a fork of one that has them."""

import multiprocessing
import os
import re
import sys
import tempfile

from sbtool.pipeline import path_with_sbtool
from sbtool.pipeline.events import events_in

_FORKS = multiprocessing.get_context("forkserver")
_SNAKEMAKE = ["snakemake.cli", "snakemake.report", "snakemake.workflow", "smart_open", "pandas"]
_FORKS.set_forkserver_preload([*_SNAKEMAKE, "pytest", "sbtool.pipeline.samples"])


def snakemake(words, environment):
    """Its exit code, and all that it and its jobs printed."""
    with tempfile.NamedTemporaryFile("r") as said:
        arguments = list(map(str, words)), environment, os.getcwd(), said.name
        process = _FORKS.Process(target=_main, args=arguments)
        process.start()
        process.join()
        return process.exitcode, said.read()


def launched(command, lock, show, takes_profile=True):
    """In place of `launch._run`."""
    environment = {**os.environ, "PATH": path_with_sbtool(first=True)}
    if not takes_profile:
        environment.pop("SNAKEMAKE_PROFILE", None)
    code, said = snakemake(command[command.index("--snakefile") :], environment)
    lines = said.removesuffix("\n").split("\n")
    events = [event for line in lines for event in events_in(f"{line}\n")]
    for event in events:
        show(event)
    return code == 0, events


def planned_rules(run, *words):
    return set(re.findall(r"^(?:local)?(?:rule|checkpoint) (\w+):", run(*words, "--", "-n"), re.M))


def _main(words, environment, folder, said):
    from snakemake.cli import main

    from sbtool.pipeline import logger_plugin

    logger_plugin.register()
    os.environ.clear()
    os.environ.update(environment)
    os.chdir(folder)
    for stream in (1, 2):
        os.dup2(os.open(said, os.O_WRONLY | os.O_APPEND), stream)
    sys.argv = ["snakemake", *words]
    main()
