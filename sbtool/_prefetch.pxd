# Asking for memory before it is needed.

cdef extern from *:
    """
    /* Without the empty asm, GCC drops calls to a function that only prefetches. */
    #define sbtool_prefetch(at) do { __builtin_prefetch(at); __asm__ volatile(""); } while (0)
    """
    void prefetch "sbtool_prefetch"(const void*) noexcept nogil

cdef enum:
    AHEAD = 16  # steps between asking for memory and needing it
