# A bundle sums up all the routes from an entrance to some vertex.

from libc.stdint cimport INT64_MAX, INT64_MIN, int64_t

cdef extern from *:
    const int64_t MAX_ROUTES "1000000000000000"

cdef struct Bundle:
    int64_t count
    int64_t shortest  # INT64_MIN if the length of any route is unknown
    int64_t longest


cdef inline Bundle no_routes() noexcept nogil:
    return Bundle(0, INT64_MAX, INT64_MIN)


cdef inline Bundle extended(Bundle routes, int64_t bases, bint known) noexcept nogil:
    if known and routes.shortest != INT64_MIN:
        return Bundle(routes.count, routes.shortest + bases, routes.longest + bases)
    return Bundle(routes.count, INT64_MIN, 0)


cdef inline Bundle in_series(Bundle a, Bundle b) noexcept nogil:
    cdef bint too_many = <double>a.count * b.count > MAX_ROUTES
    cdef int64_t count = MAX_ROUTES if too_many else a.count * b.count
    if a.shortest == INT64_MIN or b.shortest == INT64_MIN:
        return Bundle(count, INT64_MIN, 0)
    return Bundle(count, a.shortest + b.shortest, a.longest + b.longest)


cdef inline Bundle in_parallel(Bundle a, Bundle b) noexcept nogil:
    return Bundle(
        min(a.count + b.count, MAX_ROUTES), min(a.shortest, b.shortest), max(a.longest, b.longest)
    )
