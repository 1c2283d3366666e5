/* The factor of a basis B, made of columns of [A, −I], with Forrest-Tomlin updates.
 *
 * Pivots are numbered in their order and called nodes. In that numbering B = L U D, with L and U unit triangular and D
 * diagonal. An update borders the factor instead of permuting it: the leaving column's node k dies, and a new last
 * node gets the row −U⁻ᵀe_k in L and the entering column's spike L⁻¹a in U D. So every solve is one ascending and one
 * descending sweep over nodes, and a bitmap of the nodes reached gives their order without a search. Both triangles are
 * kept by rows and by columns, and a solve touches only the lines of its nonzeros. */
#ifndef LONGSTEP_SIMPLEX_LU_H
#define LONGSTEP_SIMPLEX_LU_H

#include "elimination.h"
#include "indexed.h"

#define LU_THRESHOLD 0.1       /* the first value of Elimination.threshold */
#define LU_LEAST_PIVOT 1e-11   /* and of its least_pivot */
#define LU_LEAST_SINGLETON 1e-14
#define LU_DROP 1e-14          /* the usual `drop` of a solve */

#define WORD_GROUP 8           /* words of a bitmap that are tested for zero at once */

/* One orientation of a triangle, without its diagonal. */
typedef struct {
    Lines lines;
    uint64_t *nonempty;
} Triangle;

/* A vector over nodes, halfway through a solve. */
typedef struct {
    int32_t count, *node;
    double *value;
} Partial;

typedef struct {
    int32_t rows, nodes, most_nodes;
    Triangle lower_columns, lower_rows, upper_columns, upper_rows;
    double *diagonal, *inverse_diagonal;
    int32_t *row_node, *position_node;
    int32_t *node_row, *node_position; /* `rows` where there is none */
    uint64_t *dead, *reached, *needed;
    double *x; /* by node; zero between solves, like `reached` and `needed` */
    Partial spike, eta;
    Elimination elimination;
    int64_t entries, fresh_entries; /* now, and before the updates */
    int64_t work, factor_work;      /* in all, and of the last factorization */
    double work_on_updates;         /* the part of the solves since then that the updates caused */
    int64_t factorizations;
    Arena arena;
} Lu;

/* On a zeroed struct. If it returns false, memory is short; release the struct either way. */
bool lu_take(Lu *lu, int32_t rows);
void lu_release(Lu *lu);

/* Factor the columns `basic` of a matrix that ends in −I. Dependent columns are replaced in `basic` by logicals, so the
 * result is never singular. Returns how many were, or −1 if memory is short. */
int32_t lu_factor(Lu *lu, const Sparse *matrix, int32_t *basic);

/* Trade sparsity for stability in all later factorizations. False if there is no more to trade. */
bool lu_raise_threshold(Lu *lu);

/* Fill `basic` with as many of the candidates as elimination finds independent, by pivots of at least `least_pivot`,
 * and with logicals. Earlier candidates win ties. Returns the work, or −1 if memory is short. */
int64_t lu_select(const Sparse *matrix, const int32_t *candidates, int32_t count, double least_pivot, int32_t *basic);

/* v ← B⁻¹v, from rows to positions, and v ← B⁻ᵀv, from positions to rows. Entries up to `drop` count as zero. */
void lu_solve(Lu *lu, Indexed *v, double drop);
void lu_solve_transposed(Lu *lu, Indexed *v, double drop);

/* v ← B⁻¹v at the positions that `wanted` lists, and zero elsewhere. It visits only the rows of U on which they depend.
 * If those hold more than `budget` entries it returns false, and v is as it was. */
bool lu_solve_at(Lu *lu, Indexed *v, const Indexed *wanted, int64_t budget);

/* The same for an entering column and for the unit vector of a leaving position, keeping what `lu_update` needs. */
void lu_solve_entering(Lu *lu, const Sparse *matrix, int32_t column, Indexed *result);
void lu_solve_leaving(Lu *lu, int32_t position, Indexed *result);

/* In place of one of those solves, after the other: only the half that the update needs. Returns the pivot. */
double lu_prepare_leaving(Lu *lu, int32_t position);
double lu_prepare_entering(Lu *lu, const Sparse *matrix, int32_t column);

/* Exchange the columns of those two solves; `pivot` is the entering solve's entry at the position. If it returns false
 * there was no room, and the new basis must be factored before the next solve. */
bool lu_update(Lu *lu, int32_t position, double pivot);

/* Give a new Lu the factor of another, without the rows and positions whose next index is −1, which are those of basic
 * logicals. `kept` are left; each further row has its logical at the position of the same number, and no other entry
 * yet. False if there is no room, and then the basis must be factored. */
bool lu_move(Lu *to, Lu *from, const int32_t *next_row, const int32_t *next_position, int32_t kept);

/* Give such a row its entries, which are by position and become B⁻ᵀ of themselves. False likewise. */
bool lu_fill_row(Lu *lu, int32_t row, Indexed *entries);

/* For the other files of the factor: the transposed solve that keeps its first half in `eta`, and a new node's line. */
void lu_solve_row(Lu *lu, Indexed *v);
bool lu_border(Triangle *along, Triangle *across, int32_t node, const Partial *v, double factor, int32_t omitted);

static inline int32_t lu_updates(const Lu *lu) { return lu->nodes - lu->rows; }
static inline int32_t bitmap_words(int32_t bits)
{
    return (bits + 64 * WORD_GROUP - 1) / (64 * WORD_GROUP) * WORD_GROUP;
}
INLINE void set_bit(uint64_t *bits, int32_t k) { bits[k >> 6] |= (uint64_t)1 << (k & 63); }
INLINE void clear_bit(uint64_t *bits, int32_t k) { bits[k >> 6] &= ~((uint64_t)1 << (k & 63)); }
INLINE bool has_bit(const uint64_t *bits, int32_t k) { return bits[k >> 6] >> (k & 63) & 1; }

#endif
