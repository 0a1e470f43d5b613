"""Files appear whole or not at all; and the exit codes of the process."""

import os
import resource
import signal
import stat
import subprocess
import sys

import pytest
from support.makers import BUBBLE, HAPLOTYPES, gfa
from xopen import xopen

from sbtool import OutputError, UsageError
from sbtool.io.sink import Outputs, check_outputs

SBTOOL = [sys.executable, "-m", "sbtool"]
LARGE = gfa(*(f"S {n} {'ACGT' * 50}" for n in range(5000))).encode()


def test_files_take_their_names_together(tmp_path):
    with Outputs() as outputs:
        for name in "ab":
            outputs.open(tmp_path / name).write(name.encode())
        assert not (tmp_path / "a").exists()
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"a": "a", "b": "b"}


@pytest.mark.parametrize("failure", [ValueError, KeyboardInterrupt])
def test_a_failure_keeps_what_was_there(tmp_path, failure):
    (tmp_path / "old").write_text("precious")
    with pytest.raises(failure), Outputs() as outputs:
        for name in ("old", "new.gz"):
            outputs.open(tmp_path / name).write(b"half")
        raise failure
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"old": "precious"}


def test_a_link_and_a_mode_are_kept(tmp_path):
    (tmp_path / "real").touch(0o600)
    (tmp_path / "link").symlink_to("real")
    with Outputs() as outputs:
        outputs.open(tmp_path / "link").write(b"new")
    assert (tmp_path / "link").is_symlink() and (tmp_path / "real").read_text() == "new"
    assert stat.S_IMODE((tmp_path / "real").stat().st_mode) == 0o600


def test_a_pipe_is_written_in_place(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    reader = os.open(tmp_path / "pipe", os.O_RDONLY | os.O_NONBLOCK)
    with Outputs() as outputs:
        outputs.open(tmp_path / "pipe").write(b"through")
    assert os.read(reader, 99) == b"through" and (tmp_path / "pipe").is_fifo()
    os.close(reader)


def test_outputs_are_checked_before_the_work(tmp_path):
    check_outputs(tmp_path / "fine", None, os.devnull, os.devnull)
    for path in (tmp_path, tmp_path / "absent" / "x"):
        with pytest.raises(OutputError, match="cannot write"):
            check_outputs(path)
    with pytest.raises(UsageError, match="two outputs"):
        check_outputs(tmp_path / "x", f"{tmp_path}/./x")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("ending", "magic"),
    [("gz", b"\x1f\x8b"), ("bz2", b"BZh"), ("xz", b"\xfd7z"), ("zst", b"(\xb5/")],
)
def test_the_extension_picks_compression(sbtool, tmp_path, ending, magic):
    path = tmp_path / f"x.gfa.{ending}"
    sbtool("convert", HAPLOTYPES, "-o", path)
    with xopen(path, threads=0) as file:
        assert path.read_bytes().startswith(magic) and file.read() == HAPLOTYPES.read_text()


def test_the_output_may_be_the_input(sbtool, tmp_path):
    (tmp_path / "x").write_text("\n".join(BUBBLE))
    sbtool("convert", tmp_path / "x", "-o", tmp_path / "x")
    assert (tmp_path / "x").read_text() == gfa(*BUBBLE)


@pytest.mark.parametrize(
    "words", ["", "nothing", "detect --wea", "detect -t 0", "detect -o x.bcf", "draw", "stats a b"]
)
def test_misuse_exits_with_2(sbtool, words):
    outcome = sbtool(*words.split(), code=2)
    assert "error: " in outcome.err and not outcome.raw


def test_tracebacks_only_with_debug_and_silence_with_quiet(sbtool):
    assert "Traceback" not in sbtool("detect", "-q", stdin="S\n", code=1).err
    assert "Traceback" in sbtool("detect", "--debug", stdin="S\n", code=1).err
    assert sbtool("detect", "--quiet", stdin=gfa(*BUBBLE, "A s")).err == ""


def test_a_terminal_is_not_waited_on():
    keyboard, terminal = os.openpty()
    done = subprocess.run([*SBTOOL, "detect"], stdin=terminal, capture_output=True, timeout=60)
    os.close(keyboard), os.close(terminal)
    assert done.returncode == 2 and b"name a file" in done.stderr


def test_a_closed_pipe_is_silent():
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([*SBTOOL, "convert"], input=LARGE, stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, b"")


def test_running_out_of_room_leaves_no_file(tmp_path):
    done = subprocess.run(
        [*SBTOOL, "convert", "-o", tmp_path / "x.gfa"],
        input=LARGE,
        capture_output=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, 100_000)),
    )
    assert done.returncode == 1 and b"x.gfa: cannot write" in done.stderr
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_leaves_no_file(tmp_path, stop):
    with subprocess.Popen(
        [*SBTOOL, "stats", "-o", tmp_path / "x"],
        stdin=subprocess.PIPE,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        process.stdin.write(LARGE)  # more than a pipe holds, so the command is at work
        process.stdin.flush()
        process.send_signal(stop)
        assert (process.communicate()[1], process.returncode) == (b"", 128 + stop)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("failure", ["full disk", "Ctrl-C", "bad input", None])
def test_simplifying_in_place_changes_the_input_whole_or_not_at_all(
    sbtool, tmp_path, monkeypatch, failure
):
    graph, ledger = tmp_path / "x.gfa", tmp_path / "ledger.tsv"
    text = gfa(*BUBBLE, *["L s + nowhere + 0M"] * (failure == "bad input"))
    graph.write_text(text)

    def interrupt(*_):
        raise KeyboardInterrupt

    if failure == "Ctrl-C":  # after the graph is written
        monkeypatch.setattr("sbtool.api.outcome.write_ledger", interrupt)
    contigs = "/dev/full" if failure == "full disk" else os.devnull
    flags = "--out", graph, "--ledger", ledger, "--contigs", contigs
    sbtool("simplify", graph, *flags, code={None: 0, "Ctrl-C": 130}.get(failure, 1))
    assert graph.read_text() == (text if failure else gfa("S 1 AAGGGTT LN:i:7"))
    assert set(tmp_path.iterdir()) == ({graph} if failure else {graph, ledger})
