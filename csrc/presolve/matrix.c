/* The changing matrix: an entry is added or deleted in constant time, and found by a scan of the shorter line. */
#include <string.h>

#include "state.h"

#define SPARE_ENTRIES 4096

static Queue new_queue(Presolver *s, int32_t capacity)
{
    return (Queue){.items = allocate(s, capacity, sizeof(int32_t)), .capacity = capacity};
}

static void load_axis(Presolver *s, Axis *axis, int32_t count, const double *lower, const double *upper)
{
    axis->count = axis->alive = count;
    axis->lines = allocate(s, count, sizeof(Line));
    axis->bounds = allocate(s, count, sizeof(Interval));
    axis->flags = allocate(s, count, sizeof(uint8_t));
    axis->scanned = allocate(s, count, sizeof(uint16_t));
    axis->queue = new_queue(s, count);
    for (int32_t k = 0; k < count; k++) {
        axis->bounds[k][LOWER] = given(lower[k]);
        axis->bounds[k][UPPER] = given(upper[k]);
    }
}

Magnitudes magnitudes_of(const Line *line, int32_t skipped)
{
    Magnitudes found = {INFINITY, 0};
    FOR_EACH(entry, line)
        if (entry->index != skipped)
            found = (Magnitudes){smaller(fabs(entry->value), found.least), larger(fabs(entry->value), found.most)};
    return found;
}

void load_model(Presolver *s, const PresolveModel *model)
{
    load_axis(s, &s->rows, model->rows, model->row_lower, model->row_upper);
    load_axis(s, &s->columns, model->columns, model->col_lower, model->col_upper);
    s->cost = allocate(s, model->columns, sizeof(Number));
    s->magnitudes = allocate(s, model->columns, sizeof(Magnitudes));
    s->activity = allocate(s, model->rows, sizeof *s->activity);
    s->short_rows = new_queue(s, model->rows);
    s->doubletons = new_queue(s, model->rows);
    s->moved_columns = new_queue(s, model->columns);
    s->nonzeros = model->start[model->columns];

    Line *rows = s->rows.lines;
    Entry *next = allocate(s, 2 * s->nonzeros, sizeof(Entry));
    for (int32_t k = 0; k < s->nonzeros; k++) rows[model->index[k]].capacity++;
    for (int32_t row = 0; row < model->rows; row++) {
        rows[row].entries = next;
        next += rows[row].capacity;
    }
    for (int32_t column = 0; column < model->columns; column++) {
        int32_t first = model->start[column], size = model->start[column + 1] - first;
        s->columns.lines[column] = (Line){next, size, size};
        for (int32_t k = 0; k < size; k++) {
            int32_t row = model->index[first + k];
            double value = model->value[first + k];
            *next++ = (Entry){row, rows[row].size, value};
            rows[row].entries[rows[row].size++] = (Entry){column, k, value};
        }
        s->magnitudes[column] = magnitudes_of(&s->columns.lines[column], NONE);
        s->cost[column] = given(model->cost[column]);
        revisit_column(s, column);
    }
    for (int32_t row = 0; row < model->rows; row++) row_changed(s, row);
}

/* The copy in the row, or NULL. */
Entry *find_entry(Presolver *s, int32_t row, int32_t column)
{
    Line *across = &s->rows.lines[row], *down = &s->columns.lines[column];
    if (across->size <= down->size) {
        s->work += across->size;
        for (int32_t k = 0; k < across->size; k++)
            if (across->entries[k].index == column) return &across->entries[k];
    } else {
        s->work += down->size;
        FOR_EACH(entry, down)
            if (entry->index == row) return &across->entries[entry->mirror];
    }
    return NULL;
}

static void make_room(Presolver *s, Line *line)
{
    if (line->size < line->capacity) return;
    int32_t capacity = line->size + line->size / 2 + 2;
    if (s->spare.capacity < capacity) {
        s->spare.capacity = capacity > SPARE_ENTRIES ? capacity : SPARE_ENTRIES;
        s->spare.entries = allocate(s, s->spare.capacity, sizeof(Entry));
    }
    line->entries = memcpy(s->spare.entries, line->entries, line->size * sizeof(Entry));
    line->capacity = capacity;
    s->spare.entries += capacity;
    s->spare.capacity -= capacity;
}

/* Delete one copy of an entry, by moving the line's last into its place. */
static void unlink_entry(Line *line, int32_t position, Line *crossing)
{
    Entry last = line->entries[--line->size];
    if (position == line->size) return;
    line->entries[position] = last;
    crossing[last.index].entries[last.mirror].mirror = position;
}

void change_entry(Presolver *s, int32_t row, int32_t column, Entry *entry, double change)
{
    Line *across = &s->rows.lines[row], *down = &s->columns.lines[column];
    if (!entry) {
        if (change == 0) return;
        make_room(s, across);
        make_room(s, down);
        across->entries[across->size] = (Entry){column, down->size, change};
        down->entries[down->size++] = (Entry){row, across->size++, change};
        s->nonzeros++;
    } else if (fabs(entry->value + change) > SAME_ENTRY * fabs(change)) {
        down->entries[entry->mirror].value = entry->value += change;
    } else {
        unlink_entry(down, entry->mirror, s->rows.lines);
        unlink_entry(across, (int32_t)(entry - across->entries), s->columns.lines);
        s->nonzeros--;
    }
    row_changed(s, row);
    revisit_column(s, column);
}

void add_to_entry(Presolver *s, int32_t row, int32_t column, double change)
{
    change_entry(s, row, column, find_entry(s, row, column), change);
}

static void retire(Presolver *s, Axis *axis, int32_t index)
{
    s->work += 4 * (int64_t)axis->lines[index].size;
    s->nonzeros -= axis->lines[index].size;
    axis->lines[index].size = 0;
    axis->flags[index] |= REMOVED;
    axis->alive--;
}

/* The removed line's entries stay readable through a copy of its Line taken before. */
void remove_row(Presolver *s, int32_t row)
{
    FOR_EACH(entry, &s->rows.lines[row]) {
        unlink_entry(&s->columns.lines[entry->index], entry->mirror, s->rows.lines);
        revisit_column(s, entry->index);
    }
    retire(s, &s->rows, row);
}

void remove_column(Presolver *s, int32_t column)
{
    FOR_EACH(entry, &s->columns.lines[column]) {
        unlink_entry(&s->rows.lines[entry->index], entry->mirror, s->columns.lines);
        row_changed(s, entry->index);
    }
    retire(s, &s->columns, column);
}

PresolveSummary presolve_summary(const Presolver *s)
{
    return (PresolveSummary){s->rows.alive, s->columns.alive, (int32_t)s->nonzeros, s->offset};
}

static bool export_axis(const Axis *axis, int32_t *kept, double *lower, double *upper)
{
    bool finite = true;
    for (int32_t index = 0; index < axis->count; index++) {
        if (is_removed(axis, index)) continue;
        *kept++ = index;
        finite &= (*lower++ = axis->bounds[index][LOWER].value) < INFINITY;
        finite &= (*upper++ = axis->bounds[index][UPPER].value) > -INFINITY;
    }
    return finite;
}

bool presolve_export(Presolver *s, PresolveModel *reduced, int32_t *kept_rows, int32_t *kept_columns)
{
    bool finite = export_axis(&s->rows, kept_rows, reduced->row_lower, reduced->row_upper);
    finite &= export_axis(&s->columns, kept_columns, reduced->col_lower, reduced->col_upper);

    /* Going through the rows in order leaves each column sorted. The queue has no more use, and lends its memory. */
    int32_t *cursor = s->columns.queue.items;
    reduced->start[0] = 0;
    for (int32_t k = 0; k < s->columns.alive; k++) {
        int32_t column = kept_columns[k];
        reduced->cost[k] = s->cost[column].value;
        finite &= is_finite(s->cost[column]);
        cursor[column] = reduced->start[k];
        reduced->start[k + 1] = reduced->start[k] + s->columns.lines[column].size;
    }
    for (int32_t k = 0; k < s->rows.alive; k++) {
        FOR_EACH(entry, &s->rows.lines[kept_rows[k]]) {
            int32_t position = cursor[entry->index]++;
            reduced->index[position] = k;
            reduced->value[position] = entry->value;
            finite &= fabs(entry->value) < INFINITY;
        }
    }
    release_workspace(s);
    return finite;
}
