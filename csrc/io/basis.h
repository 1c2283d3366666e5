/* Read a basis in the MPS basis format, for a model whose names are known. */
#ifndef LONGSTEP_IO_BASIS_H
#define LONGSTEP_IO_BASIS_H

#include "read.h"

enum { STATED_NOTHING = -1, STATED_LOWER, STATED_BASIC, STATED_UPPER };

/* The rows or the columns of the model. */
typedef struct {
    int32_t count;
    NameList spellings; /* name k stands for number k mod count; of equal names the first counts */
    int8_t *stated;     /* receives what the file says of each */
} Variables;

/* `constant` names one more column that the file may call nonbasic; it may be empty. If `unknown` is NULL, the file
   must be of this model, and as many columns are stated basic as rows are stated nonbasic. Otherwise the names that the
   model lacks are passed over, and counted there. */
void read_basis(ByteStream stream, Variables rows, Variables columns, const char *constant, uint64_t seed,
                int64_t *unknown, Report *report);

#endif
