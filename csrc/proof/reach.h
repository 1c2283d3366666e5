/* How far each column can be from its value in any point that is feasible and at least as good.
 *
 * With Δ the move, a row with an upper bound allows a·Δ ≤ its slack, and the objective allows c·Δ ≤ 0. So
 *     |a_j| (the reach of j that raises the sum) ≤ slack + Σ_{k ≠ j} |a_k| (the reach of k that lowers it),
 * and likewise for a lower bound. No term is negative, so nothing cancels. Each reach is a true bound at every step. */
#ifndef LONGSTEP_PROOF_REACH_H
#define LONGSTEP_PROOF_REACH_H

#include "floors.h"

#define MOST_SCANS 4    /* of one row, which keeps the work linear */
#define OBJECTIVE_SCANS 2
#define WORTHWHILE_FALL 16 /* a reach is changed only if it falls by this factor */

enum { DOWN, UP };

/* `reach` is by variable and way, and starts as the distance to the bounds. `scans` is by row and starts as zero; it
 * is negated while the row waits in the queue. */
typedef struct {
    const Graph *graph;
    double (*reach)[2];
    int8_t *scans;
    int32_t head, waiting;
} Propagation;

static void revisit(Propagation *self, int32_t row)
{
    if (self->scans[row] < 0 || self->scans[row] >= MOST_SCANS) return;
    self->scans[row] = (int8_t)(-1 - self->scans[row]);
    self->graph->queue[((int64_t)self->head + self->waiting++) % self->graph->by_columns.rows] = row;
}

/* The sum Σ value_k Δ[index_k] may move this way by `slack`. A NULL index stands for all columns. */
static void limit_by_sum(Propagation *self, const int32_t *index, const double *value, int32_t count, int way,
                         double slack)
{
    double largest = 0, rest = slack; /* the largest term is kept apart, since it may be infinite or swamp the rest */
    for (int32_t k = 0; k < count && rest < INFINITY; k++) {
        if (value[k] == 0) continue;
        double term = fabs(value[k]) * self->reach[index ? index[k] : k][way ^ (value[k] > 0)];
        rest += smaller(term, largest);
        largest = larger(term, largest);
    }
    Sparse A = self->graph->by_columns;
    for (int32_t k = 0; k < count && rest < INFINITY; k++) {
        if (value[k] == 0) continue;
        int32_t j = index ? index[k] : k, own_way = way ^ (value[k] < 0);
        double *reach = self->reach[j], term = fabs(value[k]) * reach[!own_way];
        double limit = (term == largest ? rest : rest - term + largest) / fabs(value[k]);
        if (!(limit < reach[own_way] / WORTHWHILE_FALL)) continue;
        reach[own_way] = limit;
        for (int32_t entry = A.start[j]; entry < A.start[j + 1]; entry++) revisit(self, A.row[entry]);
    }
}

/* `sense` is −1 for a maximisation. */
static void limit_reach(const Graph *graph, double sense, const double *cost, double *reach, int8_t *scans)
{
    Propagation self = {graph, (double (*)[2])reach, scans, 0, 0};
    Sparse rows = graph->by_rows;
    int32_t columns = graph->by_columns.columns;
    for (int32_t i = 0; i < rows.columns; i++) revisit(&self, i);
    for (int round = 0; round < OBJECTIVE_SCANS; round++) {
        limit_by_sum(&self, NULL, cost, columns, sense > 0 ? UP : DOWN, 0);
        for (; self.waiting; self.waiting--, self.head = (self.head + 1) % rows.columns) {
            int32_t i = graph->queue[self.head], first = rows.start[i], count = rows.start[i + 1] - first;
            for (int way = DOWN; way <= UP; way++)
                limit_by_sum(&self, rows.row + first, rows.value + first, count, way, self.reach[columns + i][way]);
            scans[i] = (int8_t)-scans[i];
        }
    }
}

#endif
