/* The top is factored from the left, in steps whose tasks are independent.

   The first step assembles all of it and subtracts the updates of the parts. Then the panels follow level by level, the
   leaves of the top first. A large one takes three steps: its rows are updated by the panels below it, its triangle is
   factored, and its other rows are solved for. A small one is a single task. */
#include <string.h>

#include "common/portable.h"
#include "factor.h"

enum {
    GATHERS_PER_THREAD = 3, /* tasks of the first step */
    ROW_MULTIPLE = 8,       /* where a panel's rows are cut, so that no task reads past its own */
    FEWEST_ROWS = 32,       /* of a task */
};

/* The rows [from, to) of an earlier panel are columns of the panel that it updates. */
typedef struct {
    int32_t panel, from, to;
} Update;

typedef enum { GATHER, WHOLE, UPDATE, TRIANGLE, SOLVE } Kind;

typedef struct {
    Kind kind;
    int32_t panel, from, to; /* columns for GATHER, and rows of the whole panel for the others */
    double cost;
} Job;

/* A chunk is a run of jobs for one thread, and a step is a run of chunks. */
struct Top {
    Update *updates;
    int64_t *update_start; /* two for each panel: those from the parts, and those from the top */
    Job *jobs;
    int32_t *chunk_start, *step_start;
    int32_t job_count, chunk_count, step_count;
    int64_t capacity;
    double open_cost; /* of the last chunk */
};

static int64_t *updates_of(const Factor *self, int32_t panel, bool from_top)
{
    return self->top->update_start + 2 * (panel - self->L.top_panel) + from_top;
}

/* The first of the rows [from, to) that is not before `node`. */
static int32_t first_row(const int32_t *row, int32_t from, int32_t to, int32_t node)
{
    while (from < to) {
        int32_t middle = from + (to - from) / 2;
        if (row[middle] < node) from = middle + 1;
        else to = middle;
    }
    return from;
}

static bool list_updates(Factor *self)
{
    const Panels *L = &self->L;
    Top *top = self->top;
    const int32_t lists = 2 * (L->count - L->top_panel);
    if (!TAKE(top->update_start, &self->memory, lists + 2)) return false;
    for (int pass = 0; pass < 2; pass++) {
        for (int32_t k = 0; k < L->count; k++) {
            const Panel *p = &L->panels[k];
            for (int32_t from = first_row(p->row, 0, p->height, L->top_node), to; from < p->height; from = to) {
                int32_t target = L->panel_of[p->row[from]];
                int64_t *start = updates_of(self, target, k >= L->top_panel);
                to = first_row(p->row, from, p->height, L->panels[target].first + L->panels[target].width);
                if (pass == 0) start[2]++;
                else top->updates[start[1]++] = (Update){k, from, to};
            }
        }
        if (pass == 1) break;
        for (int32_t list = 0; list < lists; list++) top->update_start[list + 2] += top->update_start[list + 1];
        if (!TAKE(top->updates, &self->memory, top->update_start[lists + 1])) return false;
    }
    return true;
}

static double update_cost(const Factor *self, int32_t panel, bool from_top)
{
    const Prices *prices = &self->prices;
    const int64_t *start = updates_of(self, panel, from_top);
    double cost = 0;
    for (const Update *u = self->top->updates + start[0]; u < self->top->updates + start[1]; u++) {
        const Panel *source = &self->L.panels[u->panel];
        double columns = u->to - u->from, rows = source->height - u->from;
        cost += prices->supernode / 4 +
                (prices->scatter / 2 + 2 * prices->flop * source->width) * columns * (rows - columns / 2);
    }
    return cost;
}

static double assembly_cost(const Factor *self, const Panel *p)
{
    const Layout *model = self->model;
    double products = 0;
    for (int32_t t = model->term_start[p->first]; t < model->term_start[p->first + p->width]; t++)
        products += TERM_PRODUCTS + model->terms[t].to - model->terms[t].from;
    return self->prices.product * (products + (double)p->width * panel_stride(p));
}

static double solve_cost(const Factor *self, const Panel *p, double rows)
{
    return p->width * rows * (self->prices.entry + 2 * self->prices.flop * p->width);
}

static void add_job(Factor *self, Job job)
{
    Top *top = self->top;
    if (job.from >= job.to) return;
    if (top->job_count + 2 > top->capacity) {
        top->capacity = 2 * top->capacity + 16;
        top->jobs = arena_resize(&self->memory, top->jobs, top->capacity, sizeof *top->jobs);
        top->chunk_start = arena_resize(&self->memory, top->chunk_start, top->capacity, sizeof *top->chunk_start);
        top->step_start = arena_resize(&self->memory, top->step_start, top->capacity, sizeof *top->step_start);
    }
    if (self->memory.failed) return;
    if (top->open_cost == INFINITY) top->step_start[top->step_count++] = top->chunk_count;
    if (top->open_cost + job.cost > 2 * self->prices.grain && top->open_cost > self->prices.grain / 2)
        top->chunk_start[top->chunk_count++] = top->job_count, top->open_cost = 0;
    top->open_cost += job.cost;
    top->jobs[top->job_count++] = job;
    top->chunk_start[top->chunk_count] = top->job_count, top->step_start[top->step_count] = top->chunk_count;
}

static void begin_step(Factor *self) { self->top->open_cost = INFINITY; }

/* Into how many pieces to cut work of this cost, if a piece should take `share`. */
static int32_t pieces_of(const Factor *self, double cost, double share, int32_t most)
{
    return (int32_t)larger(1, smaller(most, round(cost / larger(share, self->prices.grain))));
}

static void add_gathers(Factor *self, double *cost)
{
    const Panels *L = &self->L;
    double total = 0;
    for (int32_t k = L->top_panel; k < L->count; k++)
        total += cost[k - L->top_panel] = assembly_cost(self, &L->panels[k]) + update_cost(self, k, false);
    begin_step(self);
    for (int32_t k = L->count - 1; k >= L->top_panel; k--) {
        int32_t width = L->panels[k].width, quads = (width + 3) / 4;
        double own = cost[k - L->top_panel];
        int32_t pieces = pieces_of(self, own, total / (GATHERS_PER_THREAD * self->pool->size), quads);
        for (int32_t piece = pieces - 1; piece >= 0; piece--) {
            int32_t from = 4 * (quads * piece / pieces),
                    to = piece + 1 < pieces ? 4 * (quads * (piece + 1) / pieces) : width;
            add_job(self, (Job){GATHER, k, from, to, own / pieces});
        }
    }
}

/* The row that has this fraction of the panel's entries above it. */
static int32_t row_at(const Panel *p, double fraction)
{
    double width = p->width, entries = fraction * width * (p->height + width / 2);
    double row = entries < width * width / 2 ? sqrt(2 * entries) : entries / width + width / 2;
    return fraction < 1 ? (int32_t)row / ROW_MULTIPLE * ROW_MULTIPLE : panel_stride(p);
}

static void add_shared_jobs(Factor *self, Kind kind, int32_t panel, double updating, int32_t pieces)
{
    const Panel *p = &self->L.panels[panel];
    if (kind == TRIANGLE) add_job(self, (Job){kind, panel, 0, p->width, solve_cost(self, p, p->width / 2.0)});
    for (int32_t piece = 0; kind == UPDATE && updating > 0 && piece < pieces; piece++)
        add_job(self, (Job){kind, panel, row_at(p, (double)piece / pieces), row_at(p, (piece + 1.0) / pieces),
                            updating / pieces});
    for (int32_t piece = 0, from = 0, to; kind == SOLVE && piece < pieces; piece++, from = to) {
        to = piece + 1 < pieces ? (int32_t)((piece + 1.0) * p->height / pieces) / ROW_MULTIPLE * ROW_MULTIPLE
                                : p->height;
        add_job(self, (Job){kind, panel, p->width + from, p->width + to, solve_cost(self, p, to - from)});
    }
}

static double whole_cost(const Factor *self, const Panel *p, double updating)
{
    return self->prices.supernode + updating + solve_cost(self, p, p->height + p->width / 2.0);
}

/* A level is a list of panels, counted from the top's first, through `next`. */
static void add_level(Factor *self, int32_t head, const int32_t *next, const double *updating)
{
    const Panel *panels = self->L.panels + self->L.top_panel;
    double total = 0;
    for (int32_t k = head; k >= 0; k = next[k]) total += whole_cost(self, &panels[k], updating[k]);
    double share = total / (self->pool->size * (next[head] < 0 ? 1 : 2));
    for (Kind kind = UPDATE; kind <= SOLVE; kind++) {
        begin_step(self);
        for (int32_t k = head; k >= 0; k = next[k]) {
            int32_t panel = self->L.top_panel + k, rows = panel_stride(&panels[k]);
            double cost = whole_cost(self, &panels[k], updating[k]);
            int32_t pieces = pieces_of(self, cost, share, rows / FEWEST_ROWS);
            if (pieces > self->pool->size) pieces = self->pool->size;
            if (pieces > 1) add_shared_jobs(self, kind, panel, updating[k], pieces);
            else if (kind == UPDATE) add_job(self, (Job){WHOLE, panel, 0, rows, cost});
        }
    }
}

static bool add_jobs(Factor *self, Arena *scratch)
{
    const Panels *L = &self->L;
    const int32_t count = L->count - L->top_panel;
    int32_t *level, *head, *next, levels = 0;
    double *cost;
    TAKE(level, scratch, count), TAKE(head, scratch, count), TAKE(next, scratch, count);
    if (!TAKE(cost, scratch, count)) return false;
    add_gathers(self, cost);
    for (int32_t k = 0; k < count; k++) {
        const Panel *p = &L->panels[L->top_panel + k];
        if (level[k] == levels) head[levels++] = -1;
        next[k] = head[level[k]], head[level[k]] = k;
        cost[k] = update_cost(self, L->top_panel + k, true);
        int32_t *above = p->height ? &level[L->panel_of[p->row[0]] - L->top_panel] : NULL;
        if (above && *above <= level[k]) *above = level[k] + 1;
    }
    for (int32_t each = 0; each < levels; each++) add_level(self, head[each], next, cost);
    return !self->memory.failed;
}

bool top_setup(Factor *self)
{
    const int32_t nodes = self->L.nodes - self->L.top_node;
    if (!TAKE(self->top, &self->memory, 1) || !nodes) return self->top != NULL;
    for (Workspace *each = self->workspaces; each < self->workspaces + self->pool->size; each++) {
        TAKE(each->place, &self->memory, nodes), TAKE(each->places, &self->memory, nodes + WIDEST_PANEL);
        TAKE(each->buffer, &self->memory, nodes < WIDEST_PANEL ? nodes * nodes : DENSE_BUFFER);
    }
    Arena scratch = {0};
    bool done = list_updates(self) && add_jobs(self, &scratch);
    arena_release(&scratch);
    return done;
}

/* target -= L_rows S L_columnsᵀ, for the rows [from, to) and the columns [left, right) of the source's rows. */
static void subtract(const Factor *self, Workspace *w, const Panel *target, const Panel *source, int32_t from,
                     int32_t to, int32_t left, int32_t right)
{
    if (from >= to || left >= right) return;
    int32_t *restrict column = w->places, *restrict row = w->places + WIDEST_PANEL;
    for (int32_t r = left; r < right; r++) column[r - left] = source->row[r] - target->first;
    for (int32_t r = from; r < to; r++) row[r - from] = w->place[source->row[r] - self->L.top_node];
    const double *below = source->value + source->width;
    Product product = {below + from,  below + left,         to - from,     right - left,
                       source->width, panel_stride(source), -source->sign, from == left};
    dense_scatter(self->blas, &product, row, column, target->value, panel_stride(target), w->buffer);
}

static void place_rows(const Factor *self, Workspace *w, const Panel *p, int32_t from, int32_t to)
{
    for (int32_t r = from; r < to; r++) w->place[p->row[r - p->width] - self->L.top_node] = r;
}

static void gather(const Factor *self, Workspace *w, const Job *job)
{
    const Panel *p = &self->L.panels[job->panel];
    const int64_t stride = panel_stride(p), *start = updates_of(self, job->panel, false);
    const int32_t *row = self->pattern.node, top_node = self->L.top_node;
    place_rows(self, w, p, job->from, panel_stride(p));
    for (int32_t node = p->first + job->from; node < p->first + job->to; node++) {
        double *restrict value = p->value + (node - p->first) * stride, *restrict column = w->column;
        memset(value, 0, stride * sizeof *value);
        layout_accumulate(self->model, node, column);
        for (int64_t k = self->pattern.start[node], end = self->pattern.start[node + 1]; k < end; k++)
            value[w->place[row[k] - top_node]] = column[row[k]], column[row[k]] = 0;
    }
    for (const Update *u = self->top->updates + start[0]; u < self->top->updates + start[1]; u++) {
        const Panel *source = &self->L.panels[u->panel];
        int32_t left = job->from ? first_row(source->row, u->from, u->to, p->first + job->from) : u->from;
        int32_t right = job->to < p->width ? first_row(source->row, left, u->to, p->first + job->to) : u->to;
        subtract(self, w, p, source, left, source->height, left, right);
    }
}

static void update(const Factor *self, Workspace *w, const Job *job)
{
    const Panel *p = &self->L.panels[job->panel];
    const int64_t *start = updates_of(self, job->panel, true);
    place_rows(self, w, p, job->from, job->to);
    for (const Update *u = self->top->updates + start[0]; u < self->top->updates + start[1]; u++) {
        const Panel *source = &self->L.panels[u->panel];
        int32_t from = u->from, to = source->height;
        if (job->from) from = first_row(source->row, from, to, p->row[job->from - p->width]);
        if (job->to < panel_stride(p)) to = first_row(source->row, from, to, p->row[job->to - p->width]);
        int32_t diagonal = from < u->to ? from : u->to;
        subtract(self, w, p, source, from, to, u->from, diagonal);
        subtract(self, w, p, source, from, to, diagonal, to < u->to ? to : u->to);
    }
}

static void run_job(Factor *self, Workspace *w, const Job *job)
{
    const Panel *p = &self->L.panels[job->panel];
    const bool whole = job->kind == WHOLE;
    const int32_t stride = panel_stride(p), from = whole ? p->width : job->from;
    if (job->kind == GATHER) gather(self, w, job);
    if (whole || job->kind == UPDATE) update(self, w, job);
    if ((whole || job->kind == TRIANGLE) && !factor_triangle(self, p)) return;
    if (whole || job->kind == SOLVE)
        dense_solve(self->blas, p->value, p->width, p->value + from, job->to - from, stride, p->sign);
}

typedef struct {
    Factor *factor;
    const int32_t *chunk_start;
} Step;

static void run_chunk(void *argument, int chunk)
{
    const Step *step = argument;
    Factor *self = step->factor;
    const Job *job = self->top->jobs + step->chunk_start[chunk], *end = self->top->jobs + step->chunk_start[chunk + 1];
    Workspace *workspace = workspace_take(self);
    for (; job < end && factor_goes_on(self, job->cost); job++) run_job(self, workspace, job);
    workspace_return(workspace);
}

void top_run(Factor *self)
{
    const Top *top = self->top;
    for (int32_t k = 0; k < top->step_count && factor_goes_on(self, 0); k++) {
        Step step = {self, top->chunk_start + top->step_start[k]};
        pool_run(self->pool, run_chunk, &step, top->step_start[k + 1] - top->step_start[k]);
    }
}
