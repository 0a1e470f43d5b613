"""How much of the reads maps back to the contigs, and why that is little."""
