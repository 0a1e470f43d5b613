"""Each of these saves time by a trick, which nothing else would miss if it stopped working."""

import subprocess
import sys
from textwrap import dedent

from support.makers import BUBBLE, gfa

from sbtool.gfa.head_start import BLOCK_BYTES
from sbtool.pipeline import launch


def printed_by(program, *words, cwd=None):
    command = [sys.executable, "-c", dedent(program), *map(str, words)]
    return subprocess.run(command, cwd=cwd, capture_output=True, text=True, check=True).stdout


def test_snakemakes_timer_is_not_waited_for(tmp_path):
    """If no timer is cancelled, Snakemake no longer leaves one, or leaves another kind."""
    (tmp_path / "Snakefile").write_text("rule a:\n    output: 'a'\n    shell: 'touch a'\n")
    program = """
        import runpy, sys, threading

        class SlowTimer(threading.Timer):
            def __init__(self, interval, *rest, **named):
                super().__init__(3600, *rest, **named)

        threading.Timer = SlowTimer
        sys.argv = sys.argv[1:]
        try:
            runpy.run_path(sys.argv[0], run_name="__main__")
        finally:
            waited_for = [t for t in threading.enumerate()[1:] if not t.daemon]
            timers = [t for t in waited_for if isinstance(t, SlowTimer)]
            print(*{t.finished.is_set() for t in timers})
            for timer in timers:
                timer.cancel()
    """
    assert printed_by(program, launch._SNAKEMAKE, "--cores", 1, cwd=tmp_path) == "True\n"
    assert (tmp_path / "a").exists()


def test_the_process_ends_after_its_handlers_but_before_modules_are_taken_apart(tmp_path):
    (tmp_path / "graph.gfa").write_text(gfa(*BUBBLE))
    program = """
        import atexit, os
        from sbtool import cli

        class Witness:
            def __del__(self, write=os.write):
                write(1, b"taken apart\\n")

        def main(real=cli.main):
            atexit.register(os.write, 1, b"handler\\n")
            return real()

        witness, cli.main = Witness(), main
        cli.run()
    """
    *table, last = printed_by(program, "detect", tmp_path / "graph.gfa").splitlines()
    assert len(table) == 2 and last == "handler"


def test_reading_starts_before_numpy_is_loaded(tmp_path):
    (tmp_path / "graph.gfa").write_text(f"#{'-' * 99}\n" * (BLOCK_BYTES // 99) + gfa(*BUBBLE))
    program = """
        import sys, threading
        from sbtool import cli

        def start(thread, real=threading.Thread.start):
            real(thread)
            if type(thread).__name__ == "_HeadStart":
                thread.join()
                print(len(thread.blocks), "numpy" in sys.modules)

        threading.Thread.start = start
        cli.run()
    """
    words = "detect", tmp_path / "graph.gfa", "-t", 2, "-o", tmp_path / "out.tsv"
    assert printed_by(program, *words) == "2 False\n"
