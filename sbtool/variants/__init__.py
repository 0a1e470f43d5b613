"""Variants and genotypes as tables, and as VCF. Knows sequences, not graphs."""
