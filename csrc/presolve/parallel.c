/* Rows, and columns, that are multiples of each other. */
#include <stdlib.h>
#include <string.h>

#include "hash.h"
#include "state.h"

#define MOST_PROBES 32

/* A line is `scale` times the pattern that its class shares. */
typedef struct {
    int32_t index;
    double scale;
    double unit_cost; /* of a column: its cost ÷ scale */
} Member;

typedef void ReduceClass(Presolver *s, Member *members, int32_t count);

typedef struct {
    uint32_t hash;
    int32_t first; /* 1 + the first suspect of a class, or 0 */
} Slot;

/* The entry of least index. */
static double scale_of(const Line *line)
{
    const Entry *least = line->entries;
    FOR_EACH(entry, line)
        if (entry->index < least->index) least = entry;
    return least->value;
}

/* The same for any order of the entries and, but for rare roundings, for any multiple of the line. */
static uint32_t hash_of(const Line *line)
{
    uint64_t pattern = 0, bits;
    double sum = 0;
    FOR_EACH(entry, line) {
        uint64_t key = mixed((uint64_t)entry->index + 1);
        pattern += key;
        sum += entry->value * (double)(int64_t)(key >> 11);
    }
    sum /= scale_of(line);
    memcpy(&bits, &sum, sizeof bits);
    return (uint32_t)(mixed(pattern + (bits >> 24)) >> 32);
}

/* `dense` is zero before and after. */
static bool are_parallel(const Line *a, const Line *b, double *dense)
{
    if (a->size != b->size) return false;
    double ratio = scale_of(b) / scale_of(a);
    bool parallel = true;
    FOR_EACH(entry, a) dense[entry->index] = ratio * entry->value;
    FOR_EACH(entry, b) parallel &= fabs(dense[entry->index] - entry->value) <= SAME_ENTRY * fabs(entry->value);
    FOR_EACH(entry, a) dense[entry->index] = 0;
    return parallel;
}

/* Hash every line, and list those whose hash may occur twice. The sieve is small enough to stay in the cache. */
static int32_t list_suspects(Presolver *s, const Axis *axis, uint32_t *hashes, int32_t *suspects, uint8_t *sieve,
                             size_t bytes)
{
    int32_t hashed = 0, count = 0;
    memset(sieve, 0, bytes);
    for (int32_t index = 0; index < axis->count; index++) {
        if (axis->lines[index].size == 0) continue;
        if (must_stop(s)) return 0;
        s->work += axis->lines[index].size;
        hashes[hashed] = hash_of(&axis->lines[index]);
        suspects[hashed++] = index;
    }
    /* A byte holds four cells: its low bits say "seen", its high bits "seen twice". */
    for (int32_t k = 0; k < hashed; k++) {
        uint8_t *cells = &sieve[hashes[k] / 4 & (bytes - 1)], seen = 1 << hashes[k] % 4;
        *cells |= (*cells & seen) << 4 | seen;
    }
    for (int32_t k = 0; k < hashed; k++) {
        uint32_t hash = hashes[count] = hashes[k];
        suspects[count] = suspects[k];
        count += sieve[hash / 4 & (bytes - 1)] >> (4 + hash % 4) & 1;
    }
    return count;
}

static size_t table_size(size_t items)
{
    size_t size = 8;
    while (size < 2 * items) size *= 2;
    return size;
}

static void reduce_classes(Presolver *s, Axis *axis, const Axis *crossing, ReduceClass *reduce)
{
    size_t alive = axis->alive, most_slots = table_size(alive);
    double *dense = scratch(s, crossing->count * sizeof(double) + most_slots * sizeof(Slot) +
                                   alive * (sizeof(Member) + 4 * sizeof(int32_t)));
    Member *members = (Member *)(dense + crossing->count);
    Slot *table = (Slot *)(members + alive);
    uint32_t *hashes = (uint32_t *)(table + most_slots);
    int32_t *suspects = (int32_t *)(hashes + alive), *next = suspects + alive, *leaders = next + alive, classes = 0;

    int32_t count = list_suspects(s, axis, hashes, suspects, (uint8_t *)table, most_slots);
    size_t slots = table_size(count);
    memset(table, 0, slots * sizeof(Slot));
    memset(dense, 0, crossing->count * sizeof(double));
    for (int32_t k = 0; k < count && !must_stop(s); k++) {
        const Line *line = &axis->lines[suspects[k]];
        s->work += line->size;
        next[k] = NONE;
        for (size_t probe = 0; probe < MOST_PROBES; probe++) {
            Slot *slot = &table[((mixed(hashes[k]) >> 32) + probe) & (slots - 1)];
            if (!slot->first) {
                *slot = (Slot){hashes[k], k + 1};
                break;
            }
            int32_t first = slot->first - 1;
            if (slot->hash != hashes[k] || !are_parallel(&axis->lines[suspects[first]], line, dense)) continue;
            if (next[first] == NONE) leaders[classes++] = first;
            next[k] = next[first];
            next[first] = k;
            break;
        }
    }
    for (int32_t k = 0; k < classes && !must_stop(s); k++) {
        int32_t size = 0;
        for (int32_t link = leaders[k]; link != NONE; link = next[link])
            members[size++] = (Member){suspects[link], scale_of(&axis->lines[suspects[link]]), 0};
        reduce(s, members, size);
    }
}

typedef struct {
    int32_t kept, removed;
    double ratio; /* removed row ÷ kept row */
    bool from_removed[2];
} MergedRows;

static void undo_merged_rows(const void *saved, const Line *line, const Point *point)
{
    (void)line;
    const MergedRows *step = saved;
    double y = point->y[step->kept];
    int side = leaning_side(y, point->basis ? point->basis->rows : NULL, step->kept);
    if (side == NONE || !step->from_removed[side]) return;
    point->y[step->removed] = y / step->ratio;
    point->y[step->kept] = 0;
    if (!point->basis) return;
    point->basis->rows[step->removed] = status_at(side_through(step->ratio, side));
    point->basis->rows[step->kept] = BASIC;
}

static void merge_rows(Presolver *s, int32_t kept, int32_t removed, double ratio)
{
    const Number *old = s->rows.bounds[kept];
    MergedRows step = {kept, removed, ratio, {false, false}};
    Interval sides = {old[LOWER], old[UPPER]};
    for (int side = LOWER; side <= UPPER; side++) {
        Number other = s->rows.bounds[removed][side_through(ratio, side)];
        if (!is_finite(other)) continue;
        other = divided(other, ratio);
        if (!is_finite(other)) return;
        if (excess(old[side], other, side).value <= 0) continue;
        Number crossing = excess(sides[!side], other, side);
        if (crossing.value > 0 && !is_forgiven(s, crossing)) {
            if (crossing.value * smaller(1, fabs(ratio)) > s->control.tolerances.negligible)
                conclude(s, PRESOLVE_INFEASIBLE, kept, outward(side), removed, -outward(side) / ratio);
            return;
        }
        sides[side] = crossing.value < 0 ? other : sides[!side];
        step.from_removed[side] = true;
    }
    record(s, undo_merged_rows, &step, sizeof step, NULL);
    for (int side = LOWER; side <= UPPER; side++) set_row_side(s, kept, side, sides[side]);
    remove_row(s, removed);
    s->counts[RULE_parallel_row]++;
}

/* The largest multiple stays, since its residual bounds those of the others. */
static void reduce_row_class(Presolver *s, Member *members, int32_t count)
{
    const Member *kept = members, *end = members + count;
    for (const Member *member = members; member < end; member++)
        if (fabs(member->scale) > fabs(kept->scale)) kept = member;
    for (const Member *member = members; member < end && !s->halted; member++)
        if (member != kept) merge_rows(s, kept->index, member->index, member->scale / kept->scale);
}

void merge_parallel_rows(Presolver *s) { reduce_classes(s, &s->rows, &s->columns, reduce_row_class); }

typedef struct {
    int32_t kept, removed;
    double ratio; /* removed column ÷ kept column */
    double kept_bounds[2], removed_bounds[2];
} MergedColumns;

/* Split x_kept + ratio·x_removed. The removed column stays at `start`, unless the kept one then passes a bound. */
static void split_sum(const MergedColumns *step, const Point *point, double start)
{
    const double *bounds = step->removed_bounds;
    Number total = given(point->x[step->kept]);
    double removed = settled(point, given(start), bounds[LOWER], bounds[UPPER]);
    Number rest = minus(total, step->ratio, given(removed));
    double kept = settled(point, rest, step->kept_bounds[LOWER], step->kept_bounds[UPPER]);
    if (minus(rest, 1, given(kept)).value != 0)
        removed = settled(point, divided(minus(total, 1, given(kept)), step->ratio), bounds[LOWER], bounds[UPPER]);
    point->x[step->kept] = kept;
    point->x[step->removed] = removed;
}

/* One column stays basic, and the other takes a bound. The smaller term is tried at rest, which cancels least. */
static void split_basic_sum(const MergedColumns *step, const Point *point)
{
    const double *bounds = step->removed_bounds;
    double kept_rest = resting_value(step->kept_bounds), start = resting_value(bounds);
    if (fabs(kept_rest) < fabs(step->ratio * start)) {
        Number remainder = minus(given(point->x[step->kept]), 1, given(kept_rest));
        start = settled(point, divided(remainder, step->ratio), bounds[LOWER], bounds[UPPER]);
        if (start != bounds[LOWER] && start != bounds[UPPER]) {
            point->x[step->removed] = start;
            point->basis->columns[step->removed] = BASIC;
            make_nonbasic(point, step->kept, kept_rest, step->kept_bounds);
            return;
        }
    }
    split_sum(step, point, start);
    double removed = point->x[step->removed];
    if (removed == start || removed == bounds[LOWER] || removed == bounds[UPPER]) {
        make_nonbasic(point, step->removed, removed, bounds);
    } else {
        point->basis->columns[step->removed] = BASIC;
        make_nonbasic(point, step->kept, point->x[step->kept], step->kept_bounds);
    }
}

/* Both columns are nonbasic: on the bounds that add up to the sum's, or at rest if the sum is free. */
static void split_nonbasic_sum(const MergedColumns *step, const Point *point)
{
    int side = side_of(point->basis->columns[step->kept]);
    if (side == NONE) {
        make_nonbasic(point, step->kept, resting_value(step->kept_bounds), step->kept_bounds);
        make_nonbasic(point, step->removed, resting_value(step->removed_bounds), step->removed_bounds);
        return;
    }
    int removed_side = side_through(step->ratio, side);
    point->x[step->kept] = step->kept_bounds[side];
    point->x[step->removed] = step->removed_bounds[removed_side];
    point->basis->columns[step->removed] = status_at(removed_side);
}

/* Any split within the bounds gives the same sum of complementary products. */
static void undo_merged_columns(const void *saved, const Line *line, const Point *point)
{
    (void)line;
    const MergedColumns *step = saved;
    point->z[step->removed] = step->ratio * point->z[step->kept];
    if (!point->basis) split_sum(step, point, 0);
    else if (point->basis->columns[step->kept] == BASIC) split_basic_sum(step, point);
    else split_nonbasic_sum(step, point);
}

/* A free sum may be nonbasic at zero. That is a vertex only if zero is where both of its columns rest. */
static void align_free_sum(Presolver *s, const MergedColumns *step)
{
    const Number *bounds = s->columns.bounds[step->kept];
    if (is_finite(bounds[LOWER]) || is_finite(bounds[UPPER])) return;
    Number kept = given(resting_value(step->kept_bounds)), removed = given(resting_value(step->removed_bounds));
    Number origin = minus(kept, -step->ratio, removed);
    if (origin.value == 0) return;
    FOR_EACH(entry, &s->columns.lines[step->kept])
        if (!is_mild_shift(s, entry->index, entry->value * origin.value)) return;
    shift_column(s, step->kept, origin);
}

static void merge_columns(Presolver *s, int32_t kept, int32_t removed, double ratio)
{
    Number *own = s->columns.bounds[kept];
    const Number *other = s->columns.bounds[removed];
    MergedColumns step = {
        kept, removed, ratio, {own[LOWER].value, own[UPPER].value}, {other[LOWER].value, other[UPPER].value}};
    record(s, undo_merged_columns, &step, sizeof step, NULL);
    for (int side = LOWER; side <= UPPER; side++)
        set_column_bound(s, kept, side, minus(own[side], -ratio, other[side_through(ratio, side)]));
    if (own[LOWER].value > own[UPPER].value) own[UPPER] = own[LOWER];
    align_free_sum(s, &step);
    remove_column(s, removed);
    s->counts[RULE_parallel_column]++;
}

static int by_unit_cost(const void *first, const void *second)
{
    const Member *a = first, *b = second;
    if (a->unit_cost != b->unit_cost) return a->unit_cost < b->unit_cost ? -1 : 1;
    return a->index < b->index ? -1 : 1;
}

static Number cost_difference(const Presolver *s, const Member *a, const Member *b)
{
    return minus(divided(s->cost[a->index], a->scale), 1, divided(s->cost[b->index], b->scale));
}

/* Once a member can supply the pattern without limit towards `side`, all that would do so at a higher cost go the other
 * way as far as they can. The members are in order of cost. */
static void fix_dearer_members(Presolver *s, const Member *members, int32_t count, int side)
{
    const Member *supplier = NULL;
    for (int32_t k = 0; k < count && !s->halted; k++) {
        const Member *member = &members[side == UPPER ? k : count - 1 - k];
        if (is_removed(&s->columns, member->index)) continue;
        const Number *bounds = s->columns.bounds[member->index];
        int towards = side_through(member->scale, side);
        if (!supplier) {
            if (!is_finite(bounds[towards])) supplier = member;
        } else if (is_finite(bounds[!towards])) {
            fix_column(s, member->index, bounds[!towards], !towards);
            s->counts[RULE_dominated_parallel_column]++;
        } else if (!is_forgiven(s, cost_difference(s, member, supplier))) {
            conclude(s, PRESOLVE_IMPROVING_RAY, supplier->index, outward(side) / supplier->scale, member->index,
                     -outward(side) / member->scale);
        }
    }
}

static void reduce_column_class(Presolver *s, Member *members, int32_t count)
{
    for (int32_t k = 0; k < count; k++) members[k].unit_cost = s->cost[members[k].index].value / members[k].scale;
    qsort(members, count, sizeof *members, by_unit_cost);
    const Member *kept = members;
    for (const Member *member = members + 1; member < members + count; member++) {
        if (cost_difference(s, member, kept).value != 0) {
            kept = member;
            continue;
        }
        const Member *removed = member;
        if (fabs(member->scale) > fabs(kept->scale)) {
            removed = kept;
            kept = member;
        }
        merge_columns(s, kept->index, removed->index, removed->scale / kept->scale);
    }
    fix_dearer_members(s, members, count, UPPER);
    fix_dearer_members(s, members, count, LOWER);
}

void merge_parallel_columns(Presolver *s) { reduce_classes(s, &s->columns, &s->rows, reduce_column_class); }
