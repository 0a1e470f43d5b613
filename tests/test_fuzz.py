"""The fuzzer's first cases, without sanitizers; and the inputs with which it found faults."""

import pytest
from conftest import ROOT


@pytest.mark.parametrize("first", [0, 50])
def test_the_first_cases(tmp_path, monkeypatch, first):
    monkeypatch.syspath_prepend(ROOT / "scripts")
    monkeypatch.chdir(tmp_path)
    from fuzz_checks import run_case

    for seed in range(first, first + 50):
        run_case(seed)
    assert (tmp_path / "commands").read_text().count("sbtool detect") > 30
