"""Bases as text: slicing, joining, comparing and finding them. Knows no graphs."""
