/* Stands in for a CHOLMOD of another version, which would misread the structures of ours. */
#include <stdlib.h>

void cholmod_l_allocate_work(void) { abort(); }
