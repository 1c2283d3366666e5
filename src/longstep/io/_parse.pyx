# distutils: sources = csrc/io/read.c csrc/io/input.c csrc/io/number.c csrc/io/names.c csrc/io/model.c csrc/io/mps.c csrc/io/mps_line.c csrc/io/mps_record.c csrc/io/lp.c csrc/io/lp_tokens.c
"""Run the C parsers on chunks of UTF-8 text. The GIL is held only while a chunk is fetched."""

from cpython.exc cimport PyErr_CheckSignals
from libc.stddef cimport ptrdiff_t
from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.string cimport memcpy

import numpy as np


cdef extern from "io/read.h" nogil:
    ctypedef struct Source:
        ptrdiff_t (*fill)(void *context, char *bytes, size_t capacity) noexcept nogil
        void *context

    ctypedef struct Settings:
        bint relax
        int32_t max_rows, max_columns, max_entries
        uint64_t seed

    ctypedef enum Outcome:
        READ_DONE, READ_REFUSED, READ_ABANDONED, READ_NO_MEMORY

    enum:
        WARNING_KINDS

    ctypedef struct Message:
        int64_t count, line
        const char *cause

    ctypedef struct Report:
        Outcome outcome
        Message error
        char *text
        size_t text_length
        Message *warnings

    ctypedef struct NameList:
        char *bytes
        size_t length

    ctypedef struct Arrays:
        int32_t rows, columns
        int32_t *starts
        int32_t *indices
        double *values
        double *costs
        double *row_lower
        double *row_upper
        double *col_lower
        double *col_upper
        double offset
        bint maximize
        NameList name, row_names, col_names

    void read_model(Source source, Settings settings, Arrays *arrays, Report *report)
    void arrays_free(Arrays *arrays)


class Refusal(Exception):
    """Its arguments are the cause, the line (0 for none) and the text there."""


cdef class Feed:
    cdef object chunks, error
    cdef bytes chunk
    cdef size_t used


cdef ptrdiff_t fill(void *context, char *target, size_t capacity) noexcept with gil:
    cdef Feed feed = <Feed>context
    try:
        PyErr_CheckSignals()
        while feed.used == <size_t>len(feed.chunk):
            chunk = next(feed.chunks, None)
            if chunk is None:
                return 0
            feed.chunk, feed.used = chunk, 0
    except BaseException as error:
        feed.error = error
        return -1
    cdef size_t count = min(capacity, <size_t>len(feed.chunk) - feed.used)
    memcpy(target, <const char *>feed.chunk + feed.used, count)
    feed.used += count
    return count


cdef object copied(const void *items, Py_ssize_t count, dtype):
    array = np.empty(count, dtype)
    cdef unsigned char[::1] target = array.view(np.uint8)
    if count:
        memcpy(&target[0], items, target.shape[0])
    return array


cdef list listed(NameList names):
    return names.bytes[:names.length - 1].decode("utf-8", "replace").split("\n") if names.length else []


cdef str cause_of(const Message *message):
    return message.cause.decode("utf-8", "replace")


def parse(chunks, bint relax, int32_t max_rows, int32_t max_columns, int32_t max_entries, uint64_t seed):
    """The parts of the model by name, and the warnings as (line, cause, count)."""
    cdef Feed feed = Feed()
    feed.chunks, feed.chunk = iter(chunks), b""
    cdef Source source = Source(fill, <void *>feed)
    cdef Settings settings = Settings(relax, max_rows, max_columns, max_entries, seed)
    cdef Arrays arrays
    cdef Report report
    with nogil:
        read_model(source, settings, &arrays, &report)
    try:
        if report.outcome == READ_ABANDONED:
            raise feed.error
        if report.outcome == READ_NO_MEMORY:
            raise MemoryError("the model does not fit in memory")
        if report.outcome == READ_REFUSED:
            text = report.text[:report.text_length].decode("utf-8", "replace")
            raise Refusal(cause_of(&report.error), report.error.line, text)
        warnings = []
        for kind in range(<int>WARNING_KINDS):
            if report.warnings[kind].count:
                warnings.append((report.warnings[kind].line, cause_of(&report.warnings[kind]), report.warnings[kind].count))
        return {
            "indptr": copied(arrays.starts, arrays.columns + 1, np.int32),
            "indices": copied(arrays.indices, arrays.starts[arrays.columns], np.int32),
            "data": copied(arrays.values, arrays.starts[arrays.columns], np.float64),
            "c": copied(arrays.costs, arrays.columns, np.float64),
            "row_lower": copied(arrays.row_lower, arrays.rows, np.float64),
            "row_upper": copied(arrays.row_upper, arrays.rows, np.float64),
            "col_lower": copied(arrays.col_lower, arrays.columns, np.float64),
            "col_upper": copied(arrays.col_upper, arrays.columns, np.float64),
            "maximize": arrays.maximize,
            "offset": arrays.offset,
            "name": "".join(listed(arrays.name)),
            "row_names": listed(arrays.row_names),
            "col_names": listed(arrays.col_names),
        }, sorted(warnings)
    finally:
        feed.error = None
        arrays_free(&arrays)
