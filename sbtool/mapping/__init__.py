"""Aligns reads to a graph, and keeps their depths and the links that their pairs make."""
