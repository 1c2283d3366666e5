/* The one allocator. An arena owns blocks of memory and frees them together, so code that fails at any depth leaks
   nothing. After a failure `failed` stays set and later requests fail too, so a run of requests needs one check.
   A zeroed Arena is an empty one. Only one thread may use it at a time. */
#ifndef LONGSTEP_ARENA_H
#define LONGSTEP_ARENA_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>

#include "host/pages.h"

#if defined(__has_feature) && !defined(__SANITIZE_ADDRESS__)
#if __has_feature(address_sanitizer)
#define ARENA_GUARDED
#endif
#elif defined(__SANITIZE_ADDRESS__)
#define ARENA_GUARDED
#endif

#ifdef ARENA_GUARDED
#include <sanitizer/asan_interface.h>
#endif

/* Stands before each block, and keeps it aligned as malloc does. */
typedef struct ArenaLink {
    _Alignas(max_align_t) struct ArenaLink *older;
    struct ArenaLink *newer;
#ifdef ARENA_GUARDED
    char guard[32]; /* poisoned, so that AddressSanitizer sees an access just before the block */
#endif
} ArenaLink;

typedef struct {
    ArenaLink *newest;
    bool failed;
} Arena;

/* A container lets every allocation succeed, and kills the process when too many pages have been written. So a module
   may set this function, which is asked before each large block. A scarce block is written at once, for the next answer
   to count it. There is one such variable in each module. */
typedef enum { BLOCK_DENIED, BLOCK_SCARCE, BLOCK_GRANTED } Permission;
__attribute__((common)) Permission (*arena_asks)(size_t bytes);

enum { LARGE_BLOCK_BYTES = 2 << 20 };

static inline void arena_link(Arena *self, ArenaLink *link)
{
#ifdef ARENA_GUARDED
    __asan_poison_memory_region(link->guard, sizeof link->guard);
#endif
    link->older = self->newest;
    link->newer = NULL;
    if (self->newest) self->newest->newer = link;
    self->newest = link;
}

static inline ArenaLink *arena_unlink(Arena *self, void *block)
{
    ArenaLink *link = (ArenaLink *)block - 1;
    if (link->older) link->older->newer = link->newer;
    if (link->newer) link->newer->older = link->older;
    else self->newest = link->older;
    return link;
}

/* What one block needs. */
typedef struct {
    size_t bytes; /* with its link */
    Permission permission;
} ArenaRequest;

static inline ArenaRequest arena_request(const Arena *self, size_t count, size_t size)
{
    size_t bytes;
    if (self->failed || __builtin_mul_overflow(count, size, &bytes) || bytes > PTRDIFF_MAX - sizeof(ArenaLink))
        return (ArenaRequest){0, BLOCK_DENIED};
    bytes += sizeof(ArenaLink);
    return (ArenaRequest){bytes, bytes >= LARGE_BLOCK_BYTES && arena_asks ? arena_asks(bytes) : BLOCK_GRANTED};
}

/* Takes what calloc or realloc returned. */
static inline void *arena_accept(Arena *self, ArenaLink *link, ArenaRequest request)
{
    if (!link) {
        self->failed = true;
        return NULL;
    }
    prefer_huge_pages(link, request.bytes);
    if (request.permission == BLOCK_SCARCE) touch_pages(link, request.bytes);
    arena_link(self, link);
    return link + 1;
}

/* A zeroed block of `count` items, or NULL. */
static inline void *arena_zeros(Arena *self, size_t count, size_t size)
{
    ArenaRequest request = arena_request(self, count, size);
    return arena_accept(self, request.permission != BLOCK_DENIED ? calloc(1, request.bytes) : NULL, request);
}

#define TAKE(pointer, arena, count) ((pointer) = arena_zeros(arena, (size_t)(count), sizeof *(pointer)))

/* Like realloc: `block` may be NULL, it may move, and its new items are not zeroed. On failure the result is NULL, and
   the block stays as it was. */
static inline void *arena_resize(Arena *self, void *block, size_t count, size_t size)
{
    ArenaRequest request = arena_request(self, count, size);
    ArenaLink *old = block ? arena_unlink(self, block) : NULL;
    ArenaLink *link = request.permission != BLOCK_DENIED ? realloc(old, request.bytes) : NULL;
    if (!link && old) arena_link(self, old);
    return arena_accept(self, link, request);
}

/* Frees one block early. It may be NULL. */
static inline void arena_free(Arena *self, void *block)
{
    if (block) free(arena_unlink(self, block));
}

/* Gives a block to another arena, for a result that outlives the work. It may be NULL. */
static inline void arena_move(Arena *self, void *block, Arena *to)
{
    if (block) arena_link(to, arena_unlink(self, block));
}

/* Frees everything, and returns whether every request was met. */
static inline bool arena_release(Arena *self)
{
    while (self->newest) {
        ArenaLink *link = self->newest;
        self->newest = link->older;
        free(link);
    }
    return !self->failed;
}

#endif
