"""What `--help` shows."""

import re
import shlex

import pytest

from sbtool.cli import _COMMANDS, _EVERYDAY, _parser


def test_the_stage_commands_are_listed_apart(sbtool):
    everyday, stages = (
        re.findall(r"(?m)^    (\w+)", part) for part in sbtool("--help").out.split("stage commands")
    )
    assert {"run", "detect"} <= set(everyday) and {"partition", "compare"} <= set(stages)
    assert (*everyday, *stages) == _COMMANDS


@pytest.mark.parametrize("command", _EVERYDAY)
def test_an_everyday_command_has_examples_that_parse(sbtool, command):
    examples = re.findall(rf"(?m)^  sbtool ({command} .*)", sbtool(command, "--help").out)
    assert examples
    for words in map(shlex.split, examples):
        _parser(words).parse_args(words)
