"""Aligns the contigs of one genome, the query, one to one to those of another, the target.

A place is a position on all contigs of a genome, laid end to end with an N around each.
"""
