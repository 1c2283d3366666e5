/* The products of dense.h with AVX-512, whose masks spare the many tiny ones their loops over leftover rows. */
#ifndef LONGSTEP_WIDE_PRODUCT_H
#define LONGSTEP_WIDE_PRODUCT_H

#include "common/portable.h"
#include "dense.h"

typedef enum { STORE, ADD, SCATTER } Mode;

typedef struct {
    double *c;
    int64_t stride;
    const int32_t *row, *column; /* for SCATTER */
} Target;

#if defined(__x86_64__) && defined(__GLIBC__) /* MinGW does not align the stack for these registers */
#define WIDE_PRODUCTS
static inline bool has_wide_products(void) { return __builtin_cpu_supports("avx512vl"); }
#else
static inline bool has_wide_products(void) { return false; }
#endif

/* Only if has_wide_products(). */
void multiply_widely(Mode mode, const Product *product, const Target *to);

#endif
