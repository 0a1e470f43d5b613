"""From reads to contigs: multi-k builds, repeats and gaps."""
