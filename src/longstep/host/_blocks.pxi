# Makes the including module's arenas ask before each large block: see csrc/common/arena.h. That guards what no estimate
# can foresee, such as the fill of a basis factor.

from longstep.host import memory


cdef extern from "common/arena.h" nogil:
    ctypedef enum Permission:
        BLOCK_DENIED, BLOCK_SCARCE, BLOCK_GRANTED
    Permission (*arena_asks)(size_t size) noexcept nogil


cdef Permission permit_block(size_t size) noexcept with gil:
    try:
        room = memory.room_for(size)
        memory.note_denial(None if size < room else size)
        return BLOCK_DENIED if size >= room else BLOCK_SCARCE if size * memory.PLENTY > room else BLOCK_GRANTED
    except BaseException as error:
        memory.note_denial(error)
        return BLOCK_DENIED


arena_asks = permit_block
