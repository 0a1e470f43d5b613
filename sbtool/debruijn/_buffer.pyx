"""Growing memory that kernels fill without the GIL."""

cimport cython
from cpython.buffer cimport PyBuffer_FillInfo
from libc.stdlib cimport free, realloc


@cython.final
cdef class Buffer:
    """Only kernels can change one, and none does once it has been handed to Python."""

    def __dealloc__(self):
        free(self.data)

    def __getbuffer__(self, Py_buffer* view, int flags):
        PyBuffer_FillInfo(view, self, self.reserve(self.size), self.size, False, flags)

    cdef void* grow(self, size_t capacity) except NULL nogil:
        capacity += capacity // 2 + 64
        cdef void* moved = realloc(self.data, capacity)
        if moved == NULL:
            with gil:
                raise MemoryError
        self.data, self.capacity = <uint8_t*>moved, capacity
        return moved
