/* The lines of an MPS file, cut into fields at blanks (free format) or at set columns (fixed format). */
#ifndef LONGSTEP_IO_MPS_LINE_H
#define LONGSTEP_IO_MPS_LINE_H

#include "input.h"

enum { MAX_WORDS = 8 };

typedef struct {
    Place place;
    Text text;
    Text words[MAX_WORDS];
    int count;           /* of words, at most MAX_WORDS; 0 in a comment */
    const char *control; /* the first control character, if any */
} Line;

/* The six fields of the fixed format. Any may be empty. */
typedef struct {
    Text type, name;
    struct {
        Text name, number;
    } pairs[2];
} Fields;

/* The next line that is not blank, or false at the end. It lasts until the next call. */
bool next_line(Input *input, Line *line);

/* Whether the line fits the fixed format, with columns counted in characters or else in bytes. */
bool fixed_fields(const Line *line, bool in_bytes, Fields *fields);

#endif
