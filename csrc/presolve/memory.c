/* Memory that the presolver owns, so that a failed allocation can leave from any depth without a leak. */
#include <stdlib.h>

#include "state.h"

struct Block {
    Block *next;
    max_align_t data[];
};

/* Zeroed, and valid until the workspace is released. */
void *allocate(Presolver *s, size_t count, size_t size)
{
    Block *block = calloc(1, sizeof(Block) + count * size);
    if (!block) longjmp(s->escape, PRESOLVE_OUT_OF_MEMORY);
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
