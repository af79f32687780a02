cimport cython
from libc.stdint cimport int64_t

from cbm_pop_planner.kernel.shift.layout cimport Shift

cdef int ATTEMPTS, BATCH_SHARE

cdef int insert_slice(Shift* t, const int* tasks, int count, int64_t work, bint hurry) noexcept nogil
cdef bint insert_batch(Shift* t, const int* tasks, int count, int attempt, bint hurry) noexcept nogil
cdef void price_for_attempt(Shift* t, int attempt) noexcept nogil
cdef bint restore(Shift* t) noexcept nogil
