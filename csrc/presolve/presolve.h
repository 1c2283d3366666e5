/* Presolve and postsolve for  min c·x  subject to  row_lower ≤ A x ≤ row_upper,  col_lower ≤ x ≤ col_upper.
 *
 * Every rule keeps one guarantee: a primal feasible point of the smaller model lifts to one of the larger with the same
 * objective, and a dual feasible point lifts to one with an objective no worse. So the gap never grows, no basis is
 * needed, and both kinds of ray lift as points of the model with every finite constant set to zero. Given an optimal
 * basis, every rule but one also lifts it to an optimal basis. */
#ifndef LONGSTEP_PRESOLVE_H
#define LONGSTEP_PRESOLVE_H

#include <stdbool.h>
#include <stdint.h>

typedef struct {
    int32_t rows, columns;
    int32_t *start, *index; /* A by columns, without duplicates or zeros */
    double *value, *cost, *row_lower, *row_upper, *col_lower, *col_upper;
} PresolveModel;

typedef enum {
    PRESOLVE_REDUCED,
    PRESOLVE_INFEASIBLE,
    PRESOLVE_IMPROVING_RAY,
    PRESOLVE_OUT_OF_MEMORY,
    PRESOLVE_BROKEN_INVARIANT,
} PresolveStatus;

/* What counts as the rounding of the data: see proof/tolerances.py. */
typedef struct {
    double rounding, small_rounding, negligible;
} PresolveTolerances;

typedef struct {
    PresolveTolerances tolerances;
    bool (*should_stop)(void *context); /* may be NULL */
    void *context;
    bool search_overlaps; /* for dominated_row, and for sparsified_row, the one rule that cannot lift a basis */
    bool check_invariants;
} PresolveControl;

typedef struct {
    int32_t rows, columns, nonzeros;
    double offset;
} PresolveSummary;

typedef struct Presolver Presolver;

/* NULL if memory is short. */
Presolver *presolve_new(void);
void presolve_free(Presolver *s);

/* Reduce a model without crossed bounds, which is only read. Call it once. */
PresolveStatus presolve_run(Presolver *s, const PresolveModel *model, PresolveControl control);
PresolveSummary presolve_summary(const Presolver *s);

/* Fill arrays of the summary's sizes with the reduced model and the original index of each of its rows and columns,
 * then release all but what postsolve needs. False if a number has overflowed. */
bool presolve_export(Presolver *s, PresolveModel *reduced, int32_t *kept_rows, int32_t *kept_columns);

/* Before the export, write the ray behind a verdict into zeroed arrays of the original sizes, ready for the undo. */
void presolve_seed_ray(const Presolver *s, double *x, double *y, double *z);

/* In place, on arrays of the original sizes that hold the reduced point at the kept indices and zero elsewhere. */
void presolve_undo(const Presolver *s, double *x, double *y, double *z, bool ray);

/* Likewise for an optimal vertex and its statuses: lower 0, basic 1, upper 2, free 3. Removed rows come in as basic.
 * The status of a nonbasic equation or fixed column must name the side on which its dual leans. */
void presolve_undo_basis(const Presolver *s, double *x, double *y, double *z, int8_t *columns, int8_t *rows);

/* The name is NULL past the last rule. */
const char *presolve_rule_name(int rule);
int64_t presolve_rule_count(const Presolver *s, int rule);

#endif
