"""Sites as variants.

A *route* leads from a site's entrance to its exit, and an *allele* is what it spells. A *crossing*
is a stretch of a path that follows a route, either way. A *locus* is a crossing by the reference,
and so a place for a record; where the reference repeats a site, its loci are that site's *copies*.
A *call* is the route that one haplotype takes at one locus.
"""
