/* Lets a loaded library call one of our functions in place of one that it imports, by changing its table of imports.

   The change is for the whole process, so each replacement must pass the call on to the original unless the calling
   thread is inside one of our own calls of that library. */
#ifndef LONGSTEP_IMPORTS_H
#define LONGSTEP_IMPORTS_H

#include <stdbool.h>

typedef struct {
    const char *name;
    void *replacement;
    void **original; /* set before the table changes */
} Import;

/* `inside` is any function of the library. False if it has no such import, or the system's format is unknown here. */
bool redirect_import(const void *inside, Import import);

#endif
