/* Decimal text to the nearest double, whatever the locale. */
#ifndef LONGSTEP_IO_NUMBER_H
#define LONGSTEP_IO_NUMBER_H

#include "input.h"

/* The length of the unsigned number that starts the text, or 0. With `fortran`, D also marks an exponent. */
size_t scan_number(Text text, bool fortran, double *value);

/* Whether the whole text is a signed number or infinity. NaN is not a number. */
bool parse_number(Text text, double *value);

/* Say why a text is no number. */
_Noreturn void fail_on_number(Input *input, Place place, Text text);

#endif
