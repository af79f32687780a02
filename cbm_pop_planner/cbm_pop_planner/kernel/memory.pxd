cdef class Memory:
    cdef list blocks
    cdef void* take(self, size_t count, size_t size) except NULL
