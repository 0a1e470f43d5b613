"""The table of haplotypes: which allele each has at each site, where, and in how many copies."""
