/* The floors of the measures: a size for each column and row that comes from the model, and so has its units.
 *
 * An error is measured against the terms of its sum. Where all of those are nearly zero, the floor stands in. A line
 * with a number of its own that takes part in the answer has that number as its floor. Any other inherits from the
 * nearest lines that have one. Bounds that are never reached and penalties that are never paid give nothing.
 *
 * Arrays are by variable: the columns, then the rows. Zero means that a line has no floor yet. */
#ifndef LONGSTEP_PROOF_FLOORS_H
#define LONGSTEP_PROOF_FLOORS_H

#include <stdbool.h>

#include "common/portable.h"
#include "common/sparse.h"

#define FAINT 1e-3 /* no value's floor is below this part of the nearest larger ones; times `tol` that is rounding */
#define UNPAID 1e-12 /* a cost that could save no more than this part of the objective's terms is not paid */
#define NO_LIMIT 1e15 /* in the user's units, a bound this large that does not exclude zero may only mean "none" */

/* Indices of `by_rows` beyond the columns are passed over. The queue has room for every variable. */
typedef struct {
    Sparse by_columns, by_rows;
    int32_t *queue;
} Graph;

/* The size of a bound that excludes zero, or else of one that the value has come half of the way to. The user's
 * value is `unit` times this one. */
INLINE double own_value_floor(double value, double lower, double upper, double unit)
{
    if (lower > 0 || upper < 0) return lower > 0 ? lower : -upper;
    double bound = value > 0 ? upper : -lower;
    return 2 * fabs(value) >= bound && bound * unit < NO_LIMIT ? bound : 0;
}

/* What a column would save by going to the bound that its cost prefers. */
INLINE double possible_saving(double cost, double value, double lower, double upper)
{
    return cost * (value - (cost > 0 ? lower : upper));
}

/* The size of a cost that is paid: it could be saved, and either the duals make up for at least half of it or the
 * saving is large. `terms` is Σ |c_j x_j|. */
INLINE double own_cost_floor(double cost, double reduced, double value, double lower, double upper, double terms)
{
    bool is_offset = cost > 0 ? 2 * reduced <= cost : 2 * reduced >= cost;
    return possible_saving(cost, value, lower, upper) > (is_offset ? UNPAID : 1) * terms ? fabs(cost) : 0;
}

/* The floor for errors that prove nothing, such as that of a reported reduced cost. It is at least the cost at which
 * moving the column by its size would change the objective by FAINT of its own. */
INLINE double reporting_floor(double cost_floor, double column_size, double objective_size)
{
    return larger(cost_floor, FAINT * objective_size / column_size);
}

/* One line hands its floor to those that cross it. Until their layer is complete they hold it negated. A line that
 * sums its neighbours takes the largest term, and a line that is summed takes the least size that fills one sum. */
INLINE int32_t hand_on(Sparse lines, int32_t line, double size, bool to_sums, double *floor, int32_t first,
                       int32_t *queue, int32_t count)
{
    for (int32_t k = lines.start[line]; k < lines.start[line + 1]; k++) {
        int32_t other = first + lines.row[k];
        if (lines.row[k] >= lines.rows || floor[other] > 0) continue;
        double given = to_sums ? size * fabs(lines.value[k]) : size / fabs(lines.value[k]);
        if (!(given > 0 && given < INFINITY)) continue;
        if (floor[other] == 0) queue[count++] = other, floor[other] = -given;
        else floor[other] = to_sums ? smaller(floor[other], -given) : larger(floor[other], -given);
    }
    return count;
}

/* Breadth first from the lines that have a floor. For values the rows are the sums, and for costs the columns are.
 * Returns whether every line has a floor now. */
static inline bool spread_floors(const Graph *graph, bool of_costs, double *floor)
{
    int32_t columns = graph->by_columns.columns, variables = columns + graph->by_columns.rows;
    int32_t *queue = graph->queue, count = 0;
    for (int32_t j = 0; j < variables; j++) {
        queue[count] = j;
        count += floor[j] > 0;
    }
    for (int32_t head = 0; head < count && count < variables;) {
        for (int32_t end = count; head < end; head++) {
            int32_t j = queue[head];
            count = j < columns ? hand_on(graph->by_columns, j, floor[j], !of_costs, floor, columns, queue, count)
                                : hand_on(graph->by_rows, j - columns, floor[j], of_costs, floor, 0, queue, count);
        }
        for (int32_t k = head; k < count; k++) floor[queue[k]] = -floor[queue[k]];
    }
    return count == variables;
}

/* From the own floors to all. A tiny bound among large ones, such as a weight of 1e-30, is lost in their rounding. So
 * the faint floors are found again from the others, and rise to FAINT times the result. */
static inline void spread_value_floors(const Graph *graph, double *floor, double *scratch)
{
    int32_t variables = graph->by_columns.columns + graph->by_columns.rows;
    double least = INFINITY, largest = 0;
    spread_floors(graph, false, floor);
    for (int32_t j = 0; j < variables; j++)
        least = floor[j] > 0 ? smaller(least, floor[j]) : least, largest = larger(largest, floor[j]);
    double faint = FAINT * smaller(1, largest);
    if (least >= faint) return;
    for (int32_t j = 0; j < variables; j++) scratch[j] = floor[j] < faint ? 0 : floor[j];
    spread_floors(graph, false, scratch);
    for (int32_t j = 0; j < variables; j++) floor[j] = larger(floor[j], smaller(faint, FAINT * scratch[j]));
}

/* After the paid costs were spread. No column's floor is below its cost, and those costs serve the parts of the model
 * in which none is paid. */
static inline void add_unpaid_costs(const Graph *graph, const double *cost, bool is_complete, double *floor)
{
    for (int32_t j = 0; j < graph->by_columns.columns; j++) floor[j] = larger(floor[j], fabs(cost[j]));
    if (!is_complete) spread_floors(graph, true, floor);
}

/* The least cost of moving a column by its floor: an objective far below that is zero. It is zero itself if no column
 * with a cost has a floor, and infinite if there are no costs. */
static inline double least_cost_term(const double *cost, const double *value_floor, int32_t columns)
{
    double least = INFINITY;
    bool has_costs = false;
    for (int32_t j = 0; j < columns; j++) {
        has_costs |= cost[j] != 0;
        if (cost[j] != 0 && value_floor[j] > 0) least = smaller(least, fabs(cost[j]) * value_floor[j]);
    }
    return has_costs && least == INFINITY ? 0 : least;
}

#endif
