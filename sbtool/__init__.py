"""Find, collapse and annotate superbubbles in assembly and pangenome graphs."""

__version__ = "0.1.0"
