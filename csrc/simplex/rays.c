/* Rays of the model, from a row or column of the tableau that nothing seems to limit.
 *
 * A ray is refined, cleared of entries that are only rounding error, and then checked on the model in doubled
 * precision. It proves its verdict if each sum that must vanish does so to EXACT_SUM of its terms, and what it gains is
 * more than rounding error. */
#include "state.h"

#define EXACT_SUM 1e-13 /* of its terms: a sum so small has vanished */
#define NEARLY_EXACT_SUM 1e-9 /* replaces that where no pivot helps, since the proof can repair such a ray */
#define STUCK 3 /* no pivot helps after this many lost rounds or singular bases */
#define ROUNDING 8e-15 /* a ray that gains this part of its terms proves nothing, */
#define SMALL_ROUNDING 2e-12 /* nor this part, for data with 12 digits, */
#define NEGLIGIBLE 2e-9 /* if that is at most so much in the caller's units */

/* Entries up to these parts of the largest are cleared in turn, until the ray is exact. */
static const double CLEARED[] = {0, 1e-22, 1e-17, 1e-14, 1e-11};
#define ATTEMPTS (sizeof CLEARED / sizeof *CLEARED)

/* Twice what proof/tolerances.py allows. `scale` is the ray's largest entry in the caller's units. */
static double rounding_of(const Simplex *s, double terms, double scale)
{
    return s->forgiveness * larger(ROUNDING * terms, smaller(SMALL_ROUNDING * terms, NEGLIGIBLE * scale));
}

static bool vanishes(const Simplex *s, Sum sum)
{
    return fabs(total(sum)) <= (s->troubles < STUCK ? EXACT_SUM : NEARLY_EXACT_SUM) * sum.terms;
}

static void clear_small_entries(double *v, int32_t count, double part)
{
    double largest = 0;
    for (int32_t k = 0; k < count; k++) largest = larger(largest, fabs(v[k]));
    for (int32_t k = 0; k < count; k++)
        if (fabs(v[k]) <= part * largest) v[k] = 0;
}

/* For any feasible v, 0 = Σ z_j v_j with z = −[A, −I]ᵀy, and each z_j v_j is at least z_j times the bound that
 * z_j points to. So a positive sum of those is a contradiction. False if one of them is not there. */
static bool sum_contradiction(Simplex *s, const double *y, Sum *sum)
{
    *sum = sum_from(0);
    s->work += 3 * (int64_t)s->matrix.start[s->variables];
    for (int32_t j = 0; j < s->variables; j++) {
        Sum product = column_product(s, j, 0, y);
        double z = total(product), bound = z > 0 ? s->model.lower[j] : s->model.upper[j];
        if (vanishes(s, product) && (s->status[j] == BASIC || !(fabs(bound) < DISTANT))) continue;
        if (isinf(bound)) return false;
        add_product(sum, z, bound);
        sum->terms += (product.terms - fabs(z)) * fabs(bound);
    }
    return isfinite(sum->terms);
}

RayQuality examine_dual_ray(Simplex *s)
{
    double *cost = memset(s->row.value, 0, (size_t)s->variables * sizeof *cost), *y = s->ray + s->columns;
    for (int32_t k = 0; k < s->rho.count; k++) cost[s->basic[s->rho.index[k]]] = s->rho.value[s->rho.index[k]];
    refine_duals(s, cost, y, NULL);
    double largest = 0;
    for (int32_t i = 0; i < s->rows; i++) largest = larger(largest, fabs(y[i]) / s->unit[s->columns + i]);
    bool is_rounding = false;
    double left = 0; /* of the contradiction, after what was forgiven before */
    for (size_t attempt = 0; attempt < ATTEMPTS && !is_rounding; attempt++) {
        clear_small_entries(y, s->rows, CLEARED[attempt]);
        Sum sum;
        if (!sum_contradiction(s, y, &sum)) continue;
        double rounding = rounding_of(s, sum.terms, largest);
        if (total(sum) > rounding) return RAY_PROVES;
        for (int32_t i = 0; i < s->rows; i++) add_product(&sum, y[i], s->model.rhs[i]);
        left = total(sum);
        is_rounding = left >= -rounding;
    }
    if (is_rounding && left > 0) return forgive_contradiction(s, y, left) ? RAY_IS_ROUNDING : RAY_PROVES;
    /* A gain may also be missing because the working values were off. They are not, right after centring. */
    if (!is_rounding && s->centred_at == s->pivots) return RAY_IS_BLOCKED;
    centre_target(s, false);
    return RAY_IS_ROUNDING;
}

static bool runs_into_bound(const Simplex *s, int32_t j, double motion)
{
    return motion != 0 && isfinite(motion > 0 ? s->model.upper[j] : s->model.lower[j]);
}

static bool is_endless(Simplex *s, double *direction)
{
    for (int32_t j = 0; j < s->columns; j++)
        if (runs_into_bound(s, j, direction[j])) return false;
    sum_rows(s, NULL, direction);
    for (int32_t i = 0; i < s->rows; i++) {
        Sum sum = s->point.sums[i];
        if (!vanishes(s, sum) && runs_into_bound(s, s->columns + i, -total(sum))) return false;
    }
    return true;
}

RayQuality examine_primal_ray(Simplex *s, int32_t entering, double sign)
{
    double *direction = memset(s->ray, 0, (size_t)s->variables * sizeof *direction);
    direction[entering] = sign;
    refine_values(s, NULL, direction, NULL);
    double largest = 0;
    for (int32_t j = 0; j < s->columns; j++) largest = larger(largest, fabs(direction[j]) * s->unit[j]);
    memset(direction + s->columns, 0, (size_t)s->rows * sizeof *direction);
    for (size_t attempt = 0; attempt < ATTEMPTS; attempt++) {
        clear_small_entries(direction, s->columns, CLEARED[attempt]);
        if (!is_endless(s, direction)) continue;
        Sum gain = sum_from(0);
        for (int32_t j = 0; j < s->columns; j++) add_product(&gain, -s->model.cost[j], direction[j]);
        if (total(gain) > rounding_of(s, gain.terms, largest / s->cost_unit)) return RAY_PROVES;
        if (forgive_reduced_cost(s, entering, sign, true)) return RAY_IS_ROUNDING;
        centre_target(s, false);
        s->target.cost[entering] = 0;
        return RAY_IS_ROUNDING;
    }
    return RAY_IS_BLOCKED;
}

void simplex_ray(const Simplex *s, double *ray)
{
    for (int32_t j = 0; j < s->variables; j++)
        ray[j] = j < s->columns ? s->ray[j] * s->unit[j] : s->ray[j] / s->unit[j];
}
