/* Memory that the presolver owns, so that a failed allocation can leave from any depth without a leak. */
#include <stdlib.h>
#include <sys/mman.h>

#include "state.h"

struct Block {
    Block *next;
    max_align_t data[];
};

#define HUGE_PAGE ((size_t)2 << 20)

/* The rules jump all over their arrays, which is a good deal faster on huge pages. A refusal does no harm. */
static void prefer_huge_pages(void *memory, size_t bytes)
{
#ifdef MADV_HUGEPAGE
    size_t skipped = -(uintptr_t)memory % HUGE_PAGE;
    if (bytes >= skipped + HUGE_PAGE)
        (void)madvise((char *)memory + skipped, (bytes - skipped) / HUGE_PAGE * HUGE_PAGE, MADV_HUGEPAGE);
#else
    (void)memory, (void)bytes;
#endif
}

/* Zeroed, and valid until the workspace is released. */
void *allocate(Presolver *s, size_t count, size_t size)
{
    Block *block = calloc(1, sizeof(Block) + count * size);
    if (!block) longjmp(s->escape, PRESOLVE_OUT_OF_MEMORY);
    prefer_huge_pages(block, count * size);
    block->next = s->blocks;
    s->blocks = block;
    return block->data;
}

/* Not zeroed, and valid until the next call. */
void *scratch(Presolver *s, size_t bytes)
{
    if (bytes >= s->scratch_size) {
        char *grown = realloc(s->scratch, bytes + 1);
        if (!grown) longjmp(s->escape, PRESOLVE_OUT_OF_MEMORY);
        s->scratch = grown;
        s->scratch_size = bytes + 1;
    }
    return s->scratch;
}

void release_workspace(Presolver *s)
{
    while (s->blocks) {
        Block *next = s->blocks->next;
        free(s->blocks);
        s->blocks = next;
    }
    free(s->scratch);
    s->scratch = NULL;
}

Presolver *presolve_new(void) { return calloc(1, sizeof(Presolver)); }

void presolve_free(Presolver *s)
{
    if (!s) return;
    release_workspace(s);
    free(s->tape.bytes);
    free(s);
}
