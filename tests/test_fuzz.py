"""The fuzzer's first cases, without sanitizers."""

from support.makers import ROOT


def test_the_first_cases(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "scripts")
    monkeypatch.chdir(tmp_path)
    from fuzz_checks import run_case

    for seed in range(56):
        run_case(seed)
    assert (tmp_path / "commands").read_text().count("sbtool detect") > 20
