"""The tables of an index that lead from a region to its part of the graph.

Every path is cut into *stretches* of a bounded number of steps. Each stretch of the reference is a
*window*. A segment belongs to a window that visits it, or else to one that touches its outermost
site; one that has no window is in no region. Each window lists the *edges* (L, J and C lines) that
leave its segments, and the stretches of all paths that visit them.
So the order of the file's lines does not matter.
"""
