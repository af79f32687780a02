# Blocks of memory are padded to whole cache lines, so that two threads never share one. Under AddressSanitizer the
# padding would hide a write just past the end, so there is none.

cdef extern from *:
    """
    #ifdef __SANITIZE_ADDRESS__
    #define CACHE_LINE 1
    #else
    #define CACHE_LINE 64
    #endif
    """
    const size_t CACHE_LINE
