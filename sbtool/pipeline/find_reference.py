"""A job of the workflow: prints the name of a graph's reference, if a VCF can be written on one."""

import argparse
import os
import sys
import warnings

from sbtool._arrays import encode
from sbtool.errors import SbtoolWarning
from sbtool.gfa.loading import Detail, read_graph
from sbtool.pipeline import leftovers
from sbtool.pipeline.rule_support import has_all_sequences

if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("path")
    parser.add_argument("--reference", action="append")
    parser.add_argument("--sample-delimiter")
    parser.add_argument("--exclude-paths", action="append")
    args = parser.parse_args()
    warnings.simplefilter("ignore", SbtoolWarning)  # `detect` has given them
    reference = read_graph(detail=Detail.REFERENCE, **vars(args)).reference
    if reference and has_all_sequences(args.path):
        sys.stdout.buffer.write(encode(f"{reference.name}\n"))
    else:
        for leftover in leftovers.on_reference(args.path):
            os.unlink(leftover)
