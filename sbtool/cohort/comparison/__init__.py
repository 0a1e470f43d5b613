"""Compares the calls of all samples, and writes the results of a joint run."""
