cimport cython
from libc.stdint cimport uint8_t


@cython.final
cdef class Buffer:
    cdef uint8_t* data
    cdef size_t size, capacity

    cdef void* grow(self, size_t capacity) except NULL nogil

    cdef inline void* reserve(self, size_t capacity) except NULL nogil:
        """Make room for `capacity` bytes in all; the content stays, but may move."""
        return self.data if capacity < self.capacity else self.grow(capacity)

    cdef inline void* extend(self, size_t count) except NULL nogil:
        """Add `count` undefined bytes to the end, and point at them."""
        self.reserve(self.size + count)
        self.size += count
        return self.data + self.size - count
