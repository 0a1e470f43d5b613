"""Finding superbubbles. docs/algorithm.md explains how the steps here extend the paper's."""
