/* Any input must give a refusal or a well-formed model or basis, and the same however the stream is cut up. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "io/basis.h"
#include "io/read.h"

#define REQUIRE(condition) ((condition) ? (void)0 : (fprintf(stderr, "broken: %s\n", #condition), abort()))

typedef struct {
    const uint8_t *at;
    size_t left, piece;
} Stream;

static ptrdiff_t fill(void *context, char *bytes, size_t capacity)
{
    Stream *stream = context;
    size_t count = stream->left < capacity ? stream->left : capacity;
    count = count < stream->piece ? count : stream->piece;
    REQUIRE(capacity > 0);
    memcpy(bytes, stream->at, count);
    stream->at += count;
    stream->left -= count;
    return (ptrdiff_t)count;
}

static void check_bounds(const double *lower, const double *upper, int32_t count)
{
    for (int32_t i = 0; i < count; i++) REQUIRE(lower[i] < INFINITY && upper[i] > -INFINITY);
}

static void check_names(NameList names, int32_t count, bool may_be_empty)
{
    const char *name = names.bytes;
    for (int32_t i = 0; i < count; i++) {
        const char *end = memchr(name, '\n', names.length - (size_t)(name - names.bytes));
        REQUIRE(end && (may_be_empty || end > name));
        size_t length = (size_t)(end - name) + 1;
        for (const char *other = names.bytes; length > 1 && other < name; other = strchr(other, '\n') + 1)
            REQUIRE(memcmp(other, name, length));
        name = end + 1;
    }
    REQUIRE((size_t)(name - names.bytes) == names.length);
}

static void check_model(const Arrays *model)
{
    REQUIRE(model->starts[0] == 0 && isfinite(model->offset));
    for (int32_t j = 0; j < model->columns; j++) {
        REQUIRE(isfinite(model->costs[j]) && model->starts[j] <= model->starts[j + 1]);
        for (int32_t k = model->starts[j], previous = -1; k < model->starts[j + 1]; previous = model->indices[k++])
            REQUIRE(previous < model->indices[k] && model->indices[k] < model->rows && isfinite(model->values[k]) &&
                    model->values[k] != 0);
    }
    check_bounds(model->row_lower, model->row_upper, model->rows);
    check_bounds(model->col_lower, model->col_upper, model->columns);
    check_names(model->name, model->name.length > 0, false);
    check_names(model->row_names, model->rows, true);
    check_names(model->col_names, model->columns, false);
}

static void check_same(const Arrays *a, const Arrays *b)
{
#define SAME(field, count) REQUIRE(!memcmp(a->field, b->field, (size_t)(count) * sizeof *a->field))
    REQUIRE(a->rows == b->rows && a->columns == b->columns && a->offset == b->offset && a->maximize == b->maximize);
    SAME(starts, a->columns + 1);
    SAME(indices, a->starts[a->columns]);
    SAME(values, a->starts[a->columns]);
    SAME(costs, a->columns);
    SAME(col_lower, a->columns);
    SAME(col_upper, a->columns);
    SAME(row_lower, a->rows);
    SAME(row_upper, a->rows);
}

static bool both_done(const Report reports[2])
{
    REQUIRE(reports[0].outcome == reports[1].outcome && reports[0].error.line == reports[1].error.line);
    REQUIRE(!strcmp(reports[0].error.cause, reports[1].error.cause));
    REQUIRE(reports[0].outcome == READ_DONE || (reports[0].outcome == READ_REFUSED && reports[0].error.cause[0]));
    return reports[0].outcome == READ_DONE;
}

static void try_model(const uint8_t *data, size_t size)
{
    Arrays models[2];
    Report reports[2];
    for (int run = 0; run < 2; run++) {
        Stream stream = {data, size, run ? 1 + size % 97 : size};
        Settings settings = {
            .relax = size % 8, .max_rows = 80, .max_columns = 80, .max_entries = 200, .seed = size * run};
        read_model((ByteStream){fill, &stream}, settings, &models[run], &reports[run]);
    }
    if (both_done(reports)) {
        check_model(&models[0]);
        check_same(&models[0], &models[1]);
    }
    arena_release(&models[0].memory);
    arena_release(&models[1].memory);
}

/* The model of seeds/dialects.bas, with two spellings of each name. */
static void try_basis(const uint8_t *data, size_t size)
{
    enum { ROWS = 3, COLUMNS = 5 };
    static char row_names[] = "r\nrow_2\na_row_with_a_long_name\nr\nrow 2\n\n";
    static char column_names[] = "x\ny\na_b\nf\ngr\303\266\303\237e\nx\ny\na b\nf\n\n";
    int8_t rows[2][ROWS], columns[2][COLUMNS];
    Report reports[2];
    int64_t unknown[2] = {0, 0};
    bool any_shape = size % 3 == 0;
    for (int run = 0; run < 2; run++) {
        Stream stream = {data, size, run ? 1 + size % 97 : size};
        Variables of_rows = {ROWS, {row_names, sizeof row_names - 1}, rows[run]};
        Variables of_columns = {COLUMNS, {column_names, sizeof column_names - 1}, columns[run]};
        read_basis((ByteStream){fill, &stream}, of_rows, of_columns, size % 8 ? "k" : "", size * run,
                   any_shape ? &unknown[run] : NULL, &reports[run]);
    }
    if (!both_done(reports)) return;
    REQUIRE(!memcmp(rows[0], rows[1], ROWS) && !memcmp(columns[0], columns[1], COLUMNS));
    int basic = 0;
    for (int i = 0; i < ROWS; i++) basic += rows[0][i] == STATED_NOTHING;
    for (int j = 0; j < COLUMNS; j++) basic += columns[0][j] == STATED_BASIC;
    REQUIRE(unknown[0] == unknown[1] && (basic == ROWS || unknown[0]));
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    try_model(data, size);
    try_basis(data, size);
    return 0;
}
