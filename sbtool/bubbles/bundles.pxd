# A bundle sums up all the routes from an entrance to some vertex.

from libc.math cimport INFINITY
from libc.stdint cimport INT64_MAX, INT64_MIN, int64_t

cdef extern from *:
    const int64_t MAX_ROUTES "1000000000000000"

cdef enum:
    BUNDLE_WORDS = 4  # of 64 bits

cdef struct Bundle:
    int64_t count
    int64_t shortest  # INT64_MIN if the length of any route is unknown
    int64_t longest
    # The two greatest depths, each of a route's weakest known arc. Infinite if it has none, and
    # below 0 if there is no such route.
    float best
    float second


cdef inline Bundle no_routes() noexcept nogil:
    return Bundle(0, INT64_MAX, INT64_MIN, -1, -1)


cdef inline Bundle one_route(int64_t bases) noexcept nogil:
    return Bundle(1, bases, bases, INFINITY, -1)


cdef inline Bundle extended(Bundle routes, int64_t bases, bint known) noexcept nogil:
    if known and routes.shortest != INT64_MIN:
        routes.shortest, routes.longest = routes.shortest + bases, routes.longest + bases
    else:
        routes.shortest, routes.longest = INT64_MIN, 0
    return routes


cdef inline Bundle over_arc(Bundle routes, int64_t overlap, float support) noexcept nogil:
    if support >= 0:
        routes.best, routes.second = min(routes.best, support), min(routes.second, support)
    return extended(routes, -overlap, overlap >= 0)


cdef inline Bundle in_series(Bundle a, Bundle b) noexcept nogil:
    cdef bint too_many = <double>a.count * b.count > MAX_ROUTES
    cdef int64_t count = MAX_ROUTES if too_many else a.count * b.count
    cdef float best = min(a.best, b.best), second = min(best, max(a.second, b.second))
    if a.shortest == INT64_MIN or b.shortest == INT64_MIN:
        return Bundle(count, INT64_MIN, 0, best, second)
    return Bundle(count, a.shortest + b.shortest, a.longest + b.longest, best, second)


cdef inline Bundle in_parallel(Bundle a, Bundle b) noexcept nogil:
    return Bundle(
        min(a.count + b.count, MAX_ROUTES),
        min(a.shortest, b.shortest),
        max(a.longest, b.longest),
        max(a.best, b.best),
        max(min(a.best, b.best), a.second, b.second),
    )
