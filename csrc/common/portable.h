/* Arithmetic for hot loops that gives the same bits on every processor. */
#ifndef LONGSTEP_PORTABLE_H
#define LONGSTEP_PORTABLE_H

#include <math.h>
#include <stdlib.h>

/* A function that is compiled twice and chosen at run time. Neither clone contracts or reorders its operations.
   The loader makes the choice, before ThreadSanitizer is ready for it. */
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__) && !defined(__SANITIZE_THREAD__)
#define CLONED __attribute__((target_clones("avx2", "default")))
#define WITH_FMA __attribute__((target_clones("fma", "default"))) /* fma() is one instruction there, and not a call */
#else
#define CLONED
#define WITH_FMA
#endif

#define INLINE static inline __attribute__((always_inline))

/* Four lanes on every machine, at any alignment. */
typedef double Quad __attribute__((vector_size(32), aligned(8), may_alias));
#define QUAD(pointer) (*(Quad *)(pointer))
#define QUAD_SUM(q) (((q)[0] + (q)[1]) + ((q)[2] + (q)[3]))

/* One instruction each, unlike fmax and fmin. On a tie (0 and -0) or if either is NaN, the result is `a`. */
INLINE double larger(double a, double b) { return b > a ? b : a; }
INLINE double smaller(double a, double b) { return b < a ? b : a; }

#endif
