"""The flat graph that every stage takes and returns.

A *segment* is a piece of sequence. A *vertex* is one strand of it: `2 * segment + strand`, so
`vertex ^ 1` is the other strand. A *link* joins two vertices and stands for two *arcs*: the one
written, and its mirror image on the other strand.
"""
