from libc.stdint cimport int32_t, int64_t


cdef extern from "team.h" nogil:
    enum: TEAM_LIMIT
    ctypedef void (*team_task)(void *argument, int chunk) noexcept nogil
    ctypedef struct team:
        int size
        void (*run)(team *crew, team_task task, void *argument, int chunks) noexcept nogil
    int team_chunks(const team *crew, int64_t work, int64_t grain)
    void team_split(const int32_t *start, int32_t columns, int overhead, int chunks, int32_t *cut)


cdef class Team:
    cdef team *crew
