/* The dense kernels of a supernodal factorization. Matrices are stored by columns, `stride` apart.

   Large products go to the BLAS, on the calling thread alone. Most are tiny, and cost less than a call of the BLAS does
   before its first flop, so they are computed in place. A kernel may read up to DENSE_OVERREAD entries past its input.

   The diagonal of a factored block holds the reciprocals of L's, so that no solve divides. */
#ifndef LONGSTEP_DENSE_H
#define LONGSTEP_DENSE_H

#include <stdbool.h>
#include <stdint.h>

enum {
    DENSE_OVERREAD = 8,
    WIDEST_PANEL = 256,                         /* columns */
    DENSE_BUFFER = WIDEST_PANEL * WIDEST_PANEL, /* entries of the buffer of `dense_scatter` */
};

/* The width of the integers depends on how the BLAS was built. */
typedef void Gemm(const char *, const char *, const void *m, const void *n, const void *k, const double *alpha,
                  const double *a, const void *lda, const double *b, const void *ldb, const double *beta, double *c,
                  const void *ldc);
typedef void Syrk(const char *, const char *, const void *n, const void *k, const double *alpha, const double *a,
                  const void *lda, const double *beta, double *c, const void *ldc);

/* The functions are NULL if there is no BLAS to be used. */
typedef struct {
    Gemm *gemm;
    Syrk *syrk;
    void (*set_threads)(int); /* of the calling thread's calls; NULL unless the BLAS keeps that number by thread */
    bool wide;                /* its integers have 64 bits */
} Blas;

/* Whether both of its routines get a small product of whole numbers exactly right. */
bool dense_blas_works(const Blas *blas);

/* Whether the kernels here use fused multiply-adds, in this build and on this processor. */
bool dense_is_fused(void);

/* scale A Bᵀ, where A has `rows` rows, B has `columns` rows, and both have `depth` columns. */
typedef struct {
    const double *a, *b;
    int32_t rows, columns, depth, stride;
    double scale;
    bool lower; /* A begins with B, and the entries above the diagonal may be left with any value */
} Product;

void dense_store(const Blas *blas, const Product *product, double *c, int32_t stride);
void dense_add(const Blas *blas, const Product *product, double *c, int32_t stride);

/* Adds entry (i, j) of the product to entry (row[i], column[j]) of c. Both lists rise. */
void dense_scatter(const Blas *blas, const Product *product, const int32_t *row, const int32_t *column, double *c,
                   int32_t stride, double *buffer);

/* A ← L, where sign A = L Lᵀ. False at a bad pivot.

   A negative block's diagonal comes from its updates, so it is here that it grows by the fraction `shift`. A pivot of
   the wrong sign there is the rounding error of a dependent row, and its size is taken. */
bool dense_factor(const Blas *blas, double *a, int32_t size, int32_t stride, double sign, double shift);

/* B ← sign B L⁻ᵀ. */
void dense_solve(const Blas *blas, const double *l, int32_t size, double *b, int32_t rows, int32_t stride, double sign);

#endif
