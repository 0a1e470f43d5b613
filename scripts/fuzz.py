"""Fuzz the parsers, and the commands and API behind them, under ASan and UBSan.

    .venv/bin/python scripts/fuzz.py --seconds 600
    .venv/bin/python scripts/fuzz.py --seed 1234 --cases 1    # one case again

It needs GCC on Linux, and builds a copy of the kernels in build/fuzz. A case depends on its seed
alone. One that crashes, hangs or breaks a check is kept, with its log, in build/fuzz/findings.
"""

import argparse
import faulthandler
import os
import shutil
import subprocess
import sys
import time
from contextlib import chdir
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
WORK = ROOT / "build" / "fuzz"
SANITIZE = "-fsanitize=address,undefined,float-cast-overflow"
HANG_SECONDS = 30


def build() -> None:
    copied = shutil.ignore_patterns("*.so", "*.c", "__pycache__")
    for name in ("sbtool", "workflow"):
        shutil.copytree(ROOT / name, WORK / name, ignore=copied, dirs_exist_ok=True)
    for name in ("setup.py", "pyproject.toml", "README.md"):
        shutil.copy2(ROOT / name, WORK)
    # Python asks for -fwrapv, which would hide signed overflow.
    flags = f"{SANITIZE} -O1 -g1 -fno-wrapv -fno-sanitize-recover=all"
    environment = os.environ | {"SBTOOL_CFLAGS": flags, "LDFLAGS": SANITIZE}
    command = [sys.executable, "setup.py", "--quiet", "build_ext", "--inplace"]
    subprocess.run(command, cwd=WORK, env=environment, check=True, stdout=subprocess.DEVNULL)


def sanitized_environment() -> dict[str, str]:
    # ASan must find C++'s library at the start, or exceptions in other packages abort.
    libraries = [
        subprocess.check_output(["gcc", f"-print-file-name={name}"], text=True).strip()
        for name in ("libasan.so", "libstdc++.so")
    ]
    return os.environ | {
        "LD_PRELOAD": " ".join(libraries),
        "ASAN_OPTIONS": "detect_leaks=0:allocator_may_return_null=1:hard_rss_limit_mb=4000"
        ":malloc_context_size=0:quarantine_size_mb=32",
        "UBSAN_OPTIONS": "print_stacktrace=1",
        "PYTHONMALLOC": "malloc",
        "PYTHONPATH": os.pathsep.join([str(WORK), str(ROOT / "tests")]),
        "OPENBLAS_NUM_THREADS": "1",
    }


def work(seeds: range, deadline: float) -> None:
    """Run cases until one fails. The file `seed` says which is under way."""
    from fuzz_checks import run_case

    import sbtool

    assert Path(sbtool.__file__).is_relative_to(WORK), "these kernels have no sanitizers"
    for seed in seeds:
        (WORK / "seed").write_text(str(seed))
        shutil.rmtree(WORK / "case", ignore_errors=True)
        (WORK / "case").mkdir()
        faulthandler.dump_traceback_later(HANG_SECONDS, exit=True)
        with chdir(WORK / "case"):
            run_case(seed)
        if time.time() > deadline:
            break


def supervise(seeds: range, deadline: float) -> int:
    """Start a new worker after each failure. Returns the number of failures."""
    environment, failures, seed = sanitized_environment(), 0, seeds.start
    while seed < seeds.stop and time.time() < deadline:
        (WORK / "seed").unlink(missing_ok=True)
        options = [f"--seed={seed}", f"--cases={seeds.stop - seed}", f"--worker-until={deadline}"]
        done = subprocess.run(
            [sys.executable, __file__, *options], env=environment, stderr=subprocess.PIPE
        )
        if not (WORK / "seed").exists():
            sys.exit(done.stderr.decode(errors="replace"))
        seed = int((WORK / "seed").read_text())
        if done.returncode:
            kept = WORK / "findings" / str(seed)
            shutil.copytree(WORK / "case", kept, dirs_exist_ok=True)
            (kept / "log").write_bytes(done.stderr)
            print(f"seed {seed} failed: see {kept.relative_to(ROOT)}", flush=True)
            failures += 1
        seed += 1
    print(f"{seed - seeds.start:,} cases from seed {seeds.start}: {failures} failed")
    return failures


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--seconds", type=float, default=60, help="how long to go on (default: 60)")
    parser.add_argument("--seed", type=int, default=0, help="of the first case (default: 0)")
    parser.add_argument("--cases", type=int, default=10**9, help="stop after so many")
    parser.add_argument("--worker-until", type=float, help=argparse.SUPPRESS)
    args = parser.parse_args()
    seeds = range(args.seed, args.seed + args.cases)
    if args.worker_until:
        work(seeds, args.worker_until)
    else:
        build()
        sys.exit(supervise(seeds, time.time() + args.seconds) > 0)


if __name__ == "__main__":
    main()
