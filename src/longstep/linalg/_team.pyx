"""The threads of one solve."""

cdef extern from "team/pool.h" nogil:
    team *pool_create(int size)
    void pool_destroy(team *crew)


cdef class Team:
    """Up to `size` threads, the caller included. They start when first needed and end with this object."""

    def __cinit__(self, size):
        self.crew = pool_create(max(1, min(size, TEAM_LIMIT)))
        if self.crew == NULL:
            raise MemoryError

    def __dealloc__(self):
        pool_destroy(self.crew)

    @property
    def size(self):
        return self.crew.size
