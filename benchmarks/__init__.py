"""Measures sbtool beside the peers on PATH. `make bench` runs it; see README.md here."""
