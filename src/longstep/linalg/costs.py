"""Predicted seconds on one core, fitted to measurements. Only their ratios matter. No clock is read during a solve, so
the same input always gets the same plan."""

# A column of the factor with `count` entries takes count² flops.
SIMPLICIAL_FLOP, SIMPLICIAL_ENTRY, SIMPLICIAL_COLUMN = 0.45e-9, 12e-9, 20e-9
DENSE_FLOP, SUPERNODAL_ENTRY = 0.026e-9, 7e-9
UPDATE_FLOP = 0.35e-9  # to scatter a supernode's update
CALL, OPENMP_CALL = 0.2e-6, 0.45e-6  # a supernode makes about 1 + √count; each enters OpenMP, if it is there
BLAS_THREAD_GAIN = 0.7  # of each further thread
BLAS_THREAD_FLOPS = 6e8  # below this, a block's BLAS calls are too small to share
WORTH_SPLITTING, SPLIT_OVERHEAD = 300e-6, 1.1
CACHED_NONZEROS, CACHE_GAIN = 150_000, 1.2  # of a simplicial part

PRODUCT = 0.7e-9  # one term of the assembly
SUBSTITUTION_ENTRY, SUBSTITUTION_COLUMN = 1.0e-9, 15e-9
PASS_ENTRY, PASS_COLUMN = 2e-9, 10e-9  # the passes over A and the vector work around one solve

AMD_NODE, AMD_EDGE = 0.6e-6, 60e-9
METIS_NODE, METIS_EDGE = 5e-6, 150e-9

ITERATIONS = 25  # over which an analysis has to pay for itself
SOLVES = 5  # in an iteration
