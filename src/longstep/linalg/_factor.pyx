"""Ordering, planning, CHOLMOD's factorization and refined solves. The headers in csrc/linalg give the equations."""

import numpy as np

cimport cython
from cpython.pycapsule cimport PyCapsule_GetName, PyCapsule_GetPointer
from libc.stdint cimport int32_t, int64_t, uint8_t

from longstep.linalg._matrix cimport Matrix, address, index_address, Sparse
from longstep.linalg._thread_pool cimport ThreadPool, CThreadPool

include "longstep/host/_blocks.pxi"


cdef extern from "host/imports.h" nogil:
    bint bind_to_itself(const void *inside)


cdef extern from "linalg/dissection.h" nogil:
    enum: GRAPH_FAILED
    ctypedef struct CPoll "Poll":
        bint (*should_stop)(void *context) noexcept nogil
        void *context
    ctypedef struct CGraph "Graph":
        int32_t nodes
    int64_t graph_build(CGraph *self, const Sparse *B, const int32_t *border, int32_t count, int64_t limit, CPoll *poll)
    void graph_free(CGraph *self)

    ctypedef enum OrderStatus:
        ORDER_DONE, ORDER_STOPPED, ORDER_NO_MEMORY, ORDER_TOO_LARGE
    ctypedef struct MetisLibrary:
        void *dissect
        void *default_options
        bint wide
        int no_two_hop
    bint metis_isolate(const MetisLibrary *library)
    OrderStatus order_by_metis(const MetisLibrary *library, const CGraph *graph, CPoll *poll, int32_t *order)


cdef extern from "linalg/minimum_fill.h" nogil:
    ctypedef enum FillScore:
        FILL_OVER_ROOT, MEAN_FILL
    bint order_by_minimum_fill(const CGraph *graph, FillScore score, const uint8_t *waits, CPoll *poll, int32_t *order)


cdef extern from "linalg/border.h" nogil:
    bint place_border(const CGraph *graph, int32_t *order, CPoll *poll)


cdef extern from "linalg/condensed.h" nogil:
    ctypedef struct CholmodLibrary:
        void *start
        void *finish
        void *super_numeric
    ctypedef struct Blas:
        void *gemm
        void *syrk
        void *set_threads
        bint wide
    bint dense_blas_works(const Blas *blas)
    bint dense_is_fused()
    bint cholmod_is_compatible(const CholmodLibrary *library)
    bint cholmod_adopt(const CholmodLibrary *library)

    ctypedef struct Prices:
        double supernode, row, entry, flop, scatter, solve_supernode, solve_row, solve_entry, solves
        double product, zero, grain
    ctypedef struct Elimination:
        int32_t nodes
        int32_t *order
        int32_t *parent
        int32_t *count
    ctypedef struct Supernodes:
        int32_t count
    ctypedef struct CPlan "Plan":
        Elimination elimination
        Supernodes supernodes
        int used_parts
        double nonzeros, flops, stored, indices, workspace_bytes, factor_seconds, solve_seconds
    bint plan_make(CPlan *self, const CGraph *, const int32_t *order, const Prices *, int threads, bint parts, CPoll *)
    void plan_free(CPlan *self)

    ctypedef enum FactorStatus:
        FACTOR_DONE, FACTOR_BAD_PIVOT, FACTOR_NO_MEMORY, FACTOR_TOO_LARGE, FACTOR_REJECTED, FACTOR_STOPPED
    ctypedef struct Factor:
        const CholmodLibrary *library
        const Blas *blas
    FactorStatus factor_run(Factor *self, const CPoll *poll)

    enum: KRYLOV_LIMIT
    ctypedef struct Regularisation:
        double relative, rows, empty_rows, columns
    ctypedef struct SplitVector:
        double *p
        double *q
    ctypedef struct CCondensed "Condensed":
        Sparse B
        const int32_t *border
        CThreadPool *pool
        Factor factor
        int kept_rounds
        int64_t substitutions
    bint condensed_setup(CCondensed *self, const CGraph *graph, const CPlan *plan)
    void condensed_free(CCondensed *self)
    void condensed_update(CCondensed *self, const double *d, const double *e, Regularisation amount)
    double condensed_solve(CCondensed *self, SplitVector, SplitVector, const double *tolerances, int patience)


cdef extern from "linalg/singletons.h" nogil:
    ctypedef struct Arena:
        pass
    ctypedef struct CSingletons "Singletons":
        Arena memory
    bint arena_release(Arena *self)
    bint singletons_setup(CSingletons *self, const Sparse *A, CThreadPool *pool)
    void singletons_weigh(CSingletons *self, const double *d, double *G, double *d_other)
    void singletons_eliminate(CSingletons *self, const double *f, const double *g, double *h, double *f_other)
    void singletons_recover(CSingletons *self, const double *f, const double *dx_other, double *dy, double *dx)


cdef class Poll:
    """Calls a checkpoint from C, and keeps what it raises until the C has returned."""

    cdef CPoll handle
    cdef object checkpoint, raised

    def __init__(self, checkpoint):
        self.checkpoint, self.handle.context = checkpoint, <void *>self
        self.handle.should_stop = call_checkpoint

    cdef reraise(self):
        try:
            if self.raised is not None:
                raise self.raised
        finally:
            self.raised = None


cdef bint call_checkpoint(void *context) noexcept nogil:
    with gil:
        try:
            (<Poll>context).checkpoint()
        except BaseException as error:
            (<Poll>context).raised = error
            return True
        return False


cdef Permission permit_untouched(size_t size) noexcept nogil:
    """The plan's estimate covers the factor, and its pages are best written by the threads that compute it."""
    return BLOCK_DENIED if permit_block(size) == BLOCK_DENIED else BLOCK_GRANTED


arena_asks = permit_untouched
cdef Blas NO_BLAS = Blas(NULL, NULL, NULL, False)


def address_in(capsule):
    return <size_t>PyCapsule_GetPointer(capsule, PyCapsule_GetName(capsule))


def signature_in(capsule):
    """The C type of a function that Cython exports."""
    return PyCapsule_GetName(capsule).decode()


def multiplies_rightly(size_t gemm, size_t syrk, bint wide):
    """Whether the dgemm and the dsyrk at these addresses pass a trial, with integers of 64 bits if `wide`."""
    cdef Blas blas = Blas(<void *>gemm, <void *>syrk, NULL, wide)
    return dense_blas_works(&blas)


def own_kernels_are_fused():
    return dense_is_fused()


cdef class Library:
    """The functions of one CHOLMOD, by address or none, and the BLAS for its large products."""

    cdef CholmodLibrary functions
    cdef Blas blas
    cdef public bint adopted

    def __init__(self, size_t start=0, size_t finish=0, size_t super_numeric=0):
        self.functions = CholmodLibrary(<void *>start, <void *>finish, <void *>super_numeric)

    def keep_apart(self):
        """Keep it from calling into another CHOLMOD that the process has loaded, where the system allows that."""
        bind_to_itself(self.functions.super_numeric)

    def is_compatible(self):
        return cholmod_is_compatible(&self.functions)

    def adopt(self):
        """Let our kernels do its dense work in our calls. If `adopted` stays false, it factors no parts."""
        self.adopted = cholmod_adopt(&self.functions)

    def use_blas(self, size_t gemm, size_t syrk, size_t set_threads, bint wide):
        """The fields of csrc/linalg/dense.h's Blas."""
        self.blas = Blas(<void *>gemm, <void *>syrk, <void *>set_threads, wide)


cdef class Metis:
    """METIS_NodeND and METIS_SetDefaultOptions by address. It may be used only if it is `isolated`."""

    cdef MetisLibrary functions
    cdef readonly bint isolated

    def __init__(self, size_t dissect, size_t default_options, bint wide, int no_two_hop):
        self.functions = MetisLibrary(<void *>dissect, <void *>default_options, wide, no_two_hop)
        self.isolated = metis_isolate(&self.functions)


cdef require_order(OrderStatus status):
    if status == ORDER_NO_MEMORY:
        raise memory.shortage("the ordering of the Newton system")
    if status == ORDER_TOO_LARGE:
        raise memory.TooLarge("the Newton system is too large for the 32-bit integers of this METIS")


cdef class Graph:
    """The pattern of B's condensed matrix. `edges` is None if there are more than `limit`, and nothing is kept then."""

    cdef CGraph pattern
    cdef readonly Matrix B
    cdef readonly object border, edges

    def __init__(self, Matrix B not None, border, int64_t limit, checkpoint):
        cdef const int32_t *columns = index_address(border)
        cdef int32_t count = len(border)
        cdef int64_t edges
        cdef Poll poll = Poll(checkpoint)
        with nogil:
            edges = graph_build(&self.pattern, &B.view, columns, count, limit, &poll.handle)
        poll.reraise()
        if edges == GRAPH_FAILED:
            raise memory.shortage("the pattern of the Newton system")
        self.B, self.border, self.edges = B, border, edges if edges >= 0 else None

    def __dealloc__(self):
        graph_free(&self.pattern)

    @property
    def nodes(self):
        return self.pattern.nodes

    def minimum_fill(self, checkpoint, bint by_mean=False, uint8_t[::1] waits=None):
        """The node at each position. The arguments are those of csrc/linalg/minimum_fill.h."""
        assert self.edges is not None and (waits is None or len(waits) == self.pattern.nodes)
        order = np.empty(self.pattern.nodes, np.int32)
        cdef int32_t *out = index_address(order)
        cdef const uint8_t *marks = NULL if waits is None else &waits[0]
        cdef FillScore score = MEAN_FILL if by_mean else FILL_OVER_ROOT
        cdef Poll poll = Poll(checkpoint)
        cdef bint done
        with nogil:
            done = order_by_minimum_fill(&self.pattern, score, marks, &poll.handle, out)
        poll.reraise()
        require_order(ORDER_DONE if done else ORDER_NO_MEMORY)
        return order

    def nested_dissection(self, Metis metis not None, checkpoint):
        assert self.edges is not None and metis.isolated
        order = np.empty(self.pattern.nodes, np.int32)
        cdef int32_t *out = index_address(order)
        cdef Poll poll = Poll(checkpoint)
        cdef OrderStatus status
        with nogil:
            status = order_by_metis(&metis.functions, &self.pattern, &poll.handle, out)
        poll.reraise()
        require_order(status)
        return order

    def place_border(self, order, checkpoint):
        """Move the nodes of the border in place, as csrc/linalg/border.h says."""
        cdef int32_t *nodes = index_address(order)
        cdef Poll poll = Poll(checkpoint)
        cdef bint done
        with nogil:
            done = place_border(&self.pattern, nodes, &poll.handle)
        poll.reraise()
        require_order(ORDER_DONE if done else ORDER_NO_MEMORY)


cdef copied(const int32_t *values, Py_ssize_t count):
    return np.array(<const int32_t[:count]>values) if count else np.empty(0, np.int32)


cdef class Symbolic:
    """The supernodes of a graph in an order, their division among the threads, and the predicted seconds."""

    cdef CPlan plan
    cdef readonly Graph graph
    cdef readonly Library library

    def __init__(self, Graph graph not None, order, Library library not None, Prices prices, int threads, checkpoint):
        assert graph.edges is not None and len(order) == graph.pattern.nodes
        self.graph, self.library = graph, library
        cdef const int32_t *nodes = index_address(order)
        cdef Poll poll = Poll(checkpoint)
        cdef bint done
        with nogil:
            done = plan_make(&self.plan, &graph.pattern, nodes, &prices, threads, library.adopted, &poll.handle)
        poll.reraise()
        if not done:
            raise memory.shortage("the pattern of the Cholesky factor")

    def __dealloc__(self):
        plan_free(&self.plan)

    def elimination(self):
        """(the node at each position, the elimination tree, the column counts)"""
        cdef Elimination *e = &self.plan.elimination
        return copied(e.order, e.nodes), copied(e.parent, e.nodes), copied(e.count, e.nodes)

    def subtree_sizes(self):
        """For each node of the graph, the nodes in its subtree of the elimination tree."""
        cdef Elimination *e = &self.plan.elimination
        cdef int32_t[::1] sizes = np.ones(e.nodes, np.int32)
        cdef int32_t j
        for j in range(e.nodes):
            if e.parent[j] >= 0:
                sizes[e.order[e.parent[j]]] += sizes[e.order[j]]
        return np.asarray(sizes)

    @property
    def figures(self):
        """The fields of plan.Plan from `nonzeros` on."""
        cdef CPlan *p = &self.plan
        return (p.nonzeros, p.flops, p.stored, p.indices, p.supernodes.count, p.used_parts, p.workspace_bytes,
                p.factor_seconds, p.solve_seconds)


@cython.no_gc_clear  # freeing it calls the library, which the collector must therefore not drop first
cdef class Condensed:
    """Solves  -D p + Bᵀq = f,  B p + E q = g,  with room for the vectors of so many `rounds` of refinement."""

    cdef CCondensed system
    cdef Library library
    cdef object keep_alive, diagonals

    def __init__(self, Symbolic plan not None, ThreadPool pool not None, int rounds=KRYLOV_LIMIT):
        cdef Graph graph = plan.graph
        self.library, self.keep_alive = plan.library, (graph.B, graph.border, pool)
        self.system.B, self.system.border, self.system.pool = graph.B.view, index_address(graph.border), pool.handle
        self.system.factor.library = &plan.library.functions
        self.system.kept_rounds = max(1, min(rounds, KRYLOV_LIMIT))
        cdef bint done
        with nogil:
            done = condensed_setup(&self.system, &graph.pattern, &plan.plan)
        if not done:
            raise memory.shortage("the Newton system")

    def __dealloc__(self):
        condensed_free(&self.system)

    @property
    def substitutions(self):
        return self.system.substitutions

    def update(self, d, e, double relative, double rows, double empty_rows, double columns):
        """Take the diagonals (e may be None) and the regularisation. They must not change until the last solve."""
        self.diagonals = d, e
        cdef const double *d_at = address(d)
        cdef const double *e_at = NULL if e is None else address(e)
        with nogil:
            condensed_update(&self.system, d_at, e_at, Regularisation(relative, rows, empty_rows, columns))

    def factorize(self, checkpoint, bint with_blas=True):
        """Assemble and factor. False at a bad pivot. A long factorization calls the checkpoint now and then."""
        cdef Poll poll = Poll(checkpoint)
        cdef FactorStatus status
        self.system.factor.blas = &self.library.blas if with_blas else &NO_BLAS
        with nogil:
            status = factor_run(&self.system.factor, &poll.handle)
        poll.reraise()
        if status == FACTOR_NO_MEMORY:
            raise memory.shortage("the Cholesky factor")
        if status == FACTOR_TOO_LARGE:
            raise memory.TooLarge("the Cholesky factor is too large for the integers of this CHOLMOD")
        if status == FACTOR_REJECTED:
            raise RuntimeError("CHOLMOD rejected its input; try the other backend")
        return status == FACTOR_DONE

    def solve(self, f, g, p, q, double f_tolerance, double g_tolerance, int patience):
        """Fill p and q; return the error that is left, as a multiple of the tolerances."""
        cdef SplitVector given = SplitVector(address(f), address(g)), solution = SplitVector(address(p), address(q))
        cdef double[2] tolerances = [f_tolerance, g_tolerance]
        cdef double excess
        with nogil:
            excess = condensed_solve(&self.system, given, solution, tolerances, patience)
        if excess < 0:
            raise memory.shortage("the refinement of a Newton direction")
        return excess


cdef class Singletons:
    """The passes around the dual form, as csrc/linalg/singletons.h states them."""

    cdef CSingletons passes
    cdef ThreadPool pool

    def __init__(self, Matrix A not None, ThreadPool pool not None):
        self.pool = pool
        if not singletons_setup(&self.passes, &A.view, pool.handle):
            raise memory.shortage("the Newton system")

    def __dealloc__(self):
        arena_release(&self.passes.memory)

    def weigh(self, const double[::1] d, double[::1] G, double[::1] d_other):
        with nogil:
            singletons_weigh(&self.passes, &d[0], &G[0], &d_other[0])

    def eliminate(self, const double[::1] f, const double[::1] g, double[::1] h, double[::1] f_other):
        with nogil:
            singletons_eliminate(&self.passes, &f[0], &g[0], &h[0], &f_other[0])

    def recover(self, const double[::1] f, const double[::1] dx_other, double[::1] dy, double[::1] dx):
        with nogil:
            singletons_recover(&self.passes, &f[0], &dx_other[0], &dy[0], &dx[0])
