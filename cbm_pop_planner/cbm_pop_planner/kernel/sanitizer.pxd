# Spare bytes behind each block keep two threads' data off one cache line. Under AddressSanitizer they would hide a
# write just past the end, so there are none.

cdef extern from *:
    """
    #ifdef __SANITIZE_ADDRESS__
    #define SPARE_BYTES 0
    #else
    #define SPARE_BYTES 64
    #endif
    """
    const size_t SPARE_BYTES
