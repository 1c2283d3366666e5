/* CHOLMOD factors each part in place, as the leading columns of a matrix whose rows are

       | the part's nodes | a stop | the top's nodes |.

   The stop is an empty column. CHOLMOD ends at its zero pivot and keeps the columns before it, with their rows in the
   top.

   Its dense operations go to the kernels of dense.h, and not to the BLAS that it was linked with. That one may be old,
   may not allow two callers at once, and knows no negative pivots. */
#include "factor.h"
#include "host/imports.h"

struct CholmodPart {
    Arena memory;
    CholmodSparse matrix; /* without its values, which a workspace holds */
    CholmodFactor L;
    int32_t first, end; /* its nodes */
};

typedef struct {
    Factor *factor;
    const Part *part;
    const Panel *next;
    int error; /* CHOLMOD's status, if it has failed */
} Call;

static _Thread_local Call *call; /* set while this thread is in one of our calls of CHOLMOD */

typedef void Potrf(const char *, const int *n, double *a, const int *lda, int *info);
typedef void Trsm(const char *, const char *, const char *, const char *, const int *m, const int *n,
                  const double *alpha, const double *a, const int *lda, double *b, const int *ldb);
typedef void Parallel(void (*body)(void *), void *data, unsigned threads, unsigned flags);

/* The functions that one library imported. */
typedef struct {
    Gemm *gemm;
    Syrk *syrk;
    Potrf *potrf;
    Trsm *trsm;
    Parallel *parallel;
    int (*team_size)(void), (*team_place)(void);
    double (*time)(void);
} Originals;

static double sign_at(const Call *self, const double *value) { return value < self->part->negative ? 1 : -1; }

static void store_product(const Call *self, Product product, double *c, int stride)
{
    product.scale = sign_at(self, product.a);
    dense_store(self->factor->blas, &product, c, stride);
}

/* CHOLMOD takes the panels in turn. The result is LAPACK's `info`. */
static int factor_next(Call *self, const double *a)
{
    Factor *factor = self->factor;
    const Panel *p = self->next++;
    if (a == self->part->end || a != p->value) return 1;
    call = NULL; /* the poll runs the user's signal handlers */
    bool goes_on = factor_goes_on(factor, factor_price(&factor->prices, p->width, p->height));
    call = self;
    return goes_on && factor_triangle(factor, p) ? 0 : 1;
}

/* The replacements for library number N. CHOLMOD's factorization calls each routine in one way only. Its OpenMP loops,
   which are tiny, run on the calling thread, and its timing of each call is left out. */
#define REPLACEMENTS(N) \
    static void gemm_##N(const char *ta, const char *tb, const int *m, const int *n, const int *k, const double *alpha, \
                         const double *a, const int *lda, const double *b, const int *ldb, const double *beta, \
                         double *c, const int *ldc) \
    { \
        if (call) store_product(call, (Product){a, b, *m, *n, *k, *lda, 1, false}, c, *ldc); \
        else originals[N].gemm(ta, tb, m, n, k, alpha, a, lda, b, ldb, beta, c, ldc); \
    } \
    static void syrk_##N(const char *uplo, const char *t, const int *n, const int *k, const double *alpha, \
                         const double *a, const int *lda, const double *beta, double *c, const int *ldc) \
    { \
        if (call) store_product(call, (Product){a, a, *n, *n, *k, *lda, 1, true}, c, *ldc); \
        else originals[N].syrk(uplo, t, n, k, alpha, a, lda, beta, c, ldc); \
    } \
    static void potrf_##N(const char *uplo, const int *n, double *a, const int *lda, int *info) \
    { \
        if (call) *info = factor_next(call, a); \
        else originals[N].potrf(uplo, n, a, lda, info); \
    } \
    static void trsm_##N(const char *side, const char *uplo, const char *t, const char *unit, const int *m, \
                         const int *n, const double *alpha, const double *a, const int *lda, double *b, const int *ldb) \
    { \
        if (call) dense_solve(call->factor->blas, a, *n, b, *m, *lda, sign_at(call, a)); \
        else originals[N].trsm(side, uplo, t, unit, m, n, alpha, a, lda, b, ldb); \
    } \
    static void parallel_##N(void (*body)(void *), void *data, unsigned threads, unsigned flags) \
    { \
        if (call) body(data); \
        else originals[N].parallel(body, data, threads, flags); \
    } \
    static int team_size_##N(void) { return call ? 1 : originals[N].team_size(); } \
    static int team_place_##N(void) { return call ? 0 : originals[N].team_place(); } \
    static double time_##N(void) { return call ? 0 : originals[N].time(); }

#define IMPORT(name, function, N) {name, function##_##N, (void **)&originals[N].function}
#define IMPORTS(N) \
    {IMPORT("dgemm_", gemm, N), IMPORT("dsyrk_", syrk, N), IMPORT("dpotrf_", potrf, N), IMPORT("dtrsm_", trsm, N), \
     IMPORT("omp_get_num_threads", team_size, N), IMPORT("omp_get_thread_num", team_place, N), \
     IMPORT("GOMP_parallel", parallel, N), IMPORT("SuiteSparse_time", time, N)}

enum { LIBRARIES = 2, NEEDED_IMPORTS = 4, IMPORT_COUNT = 8 }; /* a library for each backend */

static Originals originals[LIBRARIES];

REPLACEMENTS(0)
REPLACEMENTS(1)

bool cholmod_adopt(const CholmodLibrary *library)
{
    static const Import imports[LIBRARIES][IMPORT_COUNT] = {IMPORTS(0), IMPORTS(1)};
    static const void *adopted[LIBRARIES];
    int n = 0;
    while (n < LIBRARIES && adopted[n] && adopted[n] != library->super_numeric) n++;
    if (n == LIBRARIES) return false;
    adopted[n] = library->super_numeric;
    bool redirected[IMPORT_COUNT], all_needed = true;
    for (int k = 0; k < IMPORT_COUNT; k++) redirected[k] = redirect_import(adopted[n], imports[n][k]);
    for (int k = 0; k < NEEDED_IMPORTS; k++) all_needed &= redirected[k];
    return all_needed;
}

static int64_t local_row(const Factor *self, const CholmodPart *part, int32_t node)
{
    return node < part->end ? node - part->first : (part->end - part->first) + 1 + (node - self->L.top_node);
}

static void describe_matrix(const Factor *self, CholmodPart *part, int64_t size)
{
    const int64_t *start = self->pattern.start + part->first, own = part->end - part->first;
    int64_t entries = start[own] - start[0], *p, *i;
    TAKE(p, &part->memory, size + 1);
    if (!TAKE(i, &part->memory, entries)) return;
    for (int64_t j = 0; j <= size; j++) p[j] = j < own ? start[j] - start[0] : entries;
    for (int64_t k = 0; k < entries; k++) i[k] = local_row(self, part, self->pattern.node[start[0] + k]);
    part->matrix = (CholmodSparse){.nrow = size,
                                   .ncol = size,
                                   .nzmax = entries,
                                   .p = p,
                                   .i = i,
                                   .stype = STORED_LOWER,
                                   .itype = INDEX_LONG,
                                   .xtype = VALUES_REAL,
                                   .packed = true};
}

/* Two supernodes follow the panels: the stop, and one that only gives the top's rows somewhere to belong. */
static void describe_factor(const Factor *self, CholmodPart *part, const Part *stored, int64_t size)
{
    const Panel *panels = self->L.panels + stored->first_panel;
    const int64_t count = stored->end_panel - stored->first_panel, own = part->end - part->first;
    CholmodFactor *L = &part->L;
    *L = (CholmodFactor){.n = size,
                         .minor = size,
                         .x = stored->values,
                         .xsize = stored->end + 1 - stored->values,
                         .nsuper = count + 2,
                         .ssize = 1,
                         .maxcsize = 1,
                         .is_ll = true,
                         .is_super = true,
                         .is_monotonic = true,
                         .itype = INDEX_LONG,
                         .xtype = VALUES_REAL};
    for (int64_t s = 0; s < count; s++) {
        size_t height = panels[s].height, update = height * (height < WIDEST_PANEL ? height : WIDEST_PANEL);
        L->ssize += panel_stride(&panels[s]);
        if (update > L->maxcsize) L->maxcsize = update;
    }
    TAKE(L->super, &part->memory, count + 3), TAKE(L->pi, &part->memory, count + 3);
    TAKE(L->px, &part->memory, count + 3);
    if (!TAKE(L->s, &part->memory, L->ssize)) return;
    int64_t *row = L->s;
    for (int64_t s = 0; s < count; s++) {
        const Panel *p = &panels[s];
        L->super[s] = p->first - part->first, L->pi[s] = row - L->s, L->px[s] = p->value - stored->values;
        for (int32_t r = -p->width; r < p->height; r++) *row++ = local_row(self, part, p->row[r]);
    }
    *row = own;
    L->super[count] = own, L->super[count + 1] = own + 1, L->super[count + 2] = size;
    L->pi[count] = L->ssize - 1, L->pi[count + 1] = L->pi[count + 2] = L->ssize;
    L->px[count] = L->xsize - 1, L->px[count + 1] = L->px[count + 2] = L->xsize;
}

static void describe_part(void *argument, int index)
{
    const Factor *self = argument;
    const Part *stored = &self->L.parts[index];
    const Panel *last = &self->L.panels[stored->end_panel - 1];
    CholmodPart *part = &self->parts[index];
    part->first = self->L.panels[stored->first_panel].first, part->end = last->first + last->width;
    int64_t size = local_row(self, part, self->L.nodes);
    describe_matrix(self, part, size);
    describe_factor(self, part, stored, size);
}

/* Its warnings are positive, and one is the stop's zero pivot. */
static void note_error(int status, const char *file, int line, const char *message)
{
    (void)file, (void)line, (void)message;
    if (call && status < 0 && !call->error) call->error = status;
}

bool parts_setup(Factor *self)
{
    if (!self->L.part_count) return true;
    if (!TAKE(self->parts, &self->memory, self->L.part_count)) return false;
    pool_run(self->pool, describe_part, self, self->L.part_count);
    size_t most_entries = 0;
    for (const CholmodPart *part = self->parts; part < self->parts + self->L.part_count; part++) {
        if (part->memory.failed) return false;
        if (part->matrix.nzmax > most_entries) most_entries = part->matrix.nzmax;
    }
    for (Workspace *each = self->workspaces; each < self->workspaces + self->pool->size; each++) {
        TAKE(each->matrix_values, &self->memory, most_entries);
        if (!TAKE(each->common, &self->memory, 1)) return false;
        self->library->start(each->common);
        each->common->print = 0, each->common->quick_return_if_not_posdef = true;
        each->common->error_handler = note_error;
    }
    return true;
}

static void assemble(const Factor *self, const CholmodPart *part, double *restrict column, double *restrict value)
{
    const int32_t *row = self->pattern.node;
    for (int32_t node = part->first; node < part->end; node++) {
        layout_accumulate(self->model, node, column);
        for (int64_t k = self->pattern.start[node], end = self->pattern.start[node + 1]; k < end; k++)
            *value++ = column[row[k]], column[row[k]] = 0;
    }
}

static void factor_part(void *argument, int index)
{
    Factor *self = argument;
    CholmodPart *part = &self->parts[index];
    if (!factor_goes_on(self, 0)) return;
    Workspace *workspace = workspace_take(self);
    assemble(self, part, workspace->column, part->matrix.x = workspace->matrix_values);
    Call own = {self, &self->L.parts[index], self->L.panels + self->L.parts[index].first_panel, 0};
    call = &own;
    bool ran = self->library->super_numeric(&part->matrix, NULL, (double[2]){0}, &part->L, workspace->common);
    call = NULL;
    if (own.error == ERROR_TOO_LARGE) factor_fail(self, FACTOR_TOO_LARGE);
    else if (own.error == ERROR_OUT_OF_MEMORY) factor_fail(self, FACTOR_NO_MEMORY);
    else if (!ran) factor_fail(self, FACTOR_REJECTED);
    else if (part->L.minor != (size_t)(part->end - part->first)) factor_fail(self, FACTOR_BAD_PIVOT);
    workspace_return(workspace);
}

void parts_run(Factor *self)
{
    if (self->L.part_count) pool_run(self->pool, factor_part, self, self->L.part_count);
}

void parts_free(Factor *self)
{
    for (int index = 0; self->parts && index < self->L.part_count; index++) arena_release(&self->parts[index].memory);
    for (Workspace *each = self->workspaces; each < self->workspaces + THREAD_LIMIT; each++)
        if (each->common) self->library->finish(each->common);
}
