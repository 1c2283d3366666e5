/* The vector loops of an iteration. A pair is a slack v_i > 0 with its multiplier z_i > 0 (the paper's x_i and s_i). */
#ifndef LONGSTEP_LOOPS_H
#define LONGSTEP_LOOPS_H

#include <stddef.h>

#include "common/thread_pool.h"

enum { WEIGHTS = 6 }; /* how many weights of a corrector are tried */

/* Each loop reads the fields that its line below names. */
typedef struct {
    const double *v, *z;   /* the point */
    double *dv, *dz;       /* a direction */
    const double *cv, *cz; /* a correction to it */
    double *target;        /* the wanted change of each product, divided by v */
    double *out;
    const double *base, *other;
    double step_primal, step_dual, factor, mu, low, high;
    double floor[3]; /* γ μ_g(α) = floor[0] + floor[1] α + floor[2] α² */
    double weights[WEIGHTS];
} Operands;

typedef struct {
    double sum[3];
    double max[2 * WEIGHTS]; /* -inf over an empty range */
} Totals;

/* Below, p(α) = (v + α step_primal dv)(z + α step_dual dz). */
typedef enum {
    LOOP_MEANS,               /* sum = Σ vz, Σ ln vz; max = -min vz */
    LOOP_PRODUCTS,            /* sum = the three coefficients of Σ p(α) */
    LOOP_RATIO_TEST,          /* max = -α_c, the first α in [0, 1] at which some p(α) falls below the floor */
    LOOP_TARGET,              /* target = (mu - factor vz) / v */
    LOOP_SECOND_ORDER_TARGET, /* target = (mu - vz - dv dz) / v */
    LOOP_INTERVAL_TARGET,     /* target = max(clamp(p(1), low, high) - p(1), -high) / v */
    LOOP_RECOVER,             /* dz = target - dv z / v; max = max -dv / v, max -dz / z */
    LOOP_WEIGH,               /* max = max -(dv + w cv) / v for each weight w, then the same for z */
    LOOP_COMBINE,             /* out = factor base + mu other */
    LOOP_NORM,                /* max = max |base| */
    LOOP_DIVIDE,              /* out = factor base + z / v */
    LOOP_UPPER_SIDE,          /* out += target - factor base z / v */
    LOOP_ADVANCE_COLUMN,      /* out = base + step_primal dv, or other + v where that has less rounding error */
    LOOP_COUNT
} LoopName;

typedef void (*Loop)(const Operands *given, size_t begin, size_t end, Totals *result);

typedef struct {
    const char *name;
    size_t lanes;
    Loop loops[LOOP_COUNT];
} VectorPath;

/* The paths that this processor runs, from the scalar one (0) to the widest; NULL past the last. */
const VectorPath *vector_path_at(int index);

Totals run_loop(const VectorPath *path, ThreadPool *pool, LoopName name, const Operands *given, size_t count);

/* The smaller root μ_t of μ_g/μ + ln(μ/μ_h) = τ, or μ_g if there is none. */
double adaptive_target(double mu_g, double log_mu_h, double tau);

#endif
