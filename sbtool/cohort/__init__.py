"""Genotypes of many samples on one graph: distill each, find the sites, tally each, call all."""
