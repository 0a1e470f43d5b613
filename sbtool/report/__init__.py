"""Drawings of superbubbles, and the HTML report."""
