"""A job of the workflow: prints the name of a graph's reference, if a VCF can be written on one."""

import sys
import warnings
from pathlib import Path

from sbtool._arrays import encode
from sbtool.errors import SbtoolWarning
from sbtool.gfa.loading import Detail, read_graph
from sbtool.pipeline.results import remove_on_reference
from sbtool.pipeline.rule_support import has_all_sequences

if __name__ == "__main__":
    path, *flags = sys.argv[1:]
    names = [flag.removeprefix("--reference=") for flag in flags]
    warnings.simplefilter("ignore", SbtoolWarning)  # `detect` has given them
    reference = read_graph(path, Detail.REFERENCE, reference=names or None, threads=1).reference
    if reference and has_all_sequences(path):
        sys.stdout.buffer.write(encode(f"{reference.name}\n"))
    else:
        remove_on_reference(Path(path).parent)
