/* Lets a loaded library call one of our functions in place of one that it imports, by changing its table of imports.

   A redirection is for the whole process, so each replacement must pass the call on to the original unless the calling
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

/* A library calls its own exported functions through the same table, and the loader prefers any of the same name in the
   global scope. This makes it call its own, and undoes any redirection of them. False if that cannot be done here. */
bool bind_to_itself(const void *inside);

#endif
