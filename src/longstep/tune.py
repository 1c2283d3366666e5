"""Overrides of tuning constants from the environment, for experiments."""

import functools
import os


@functools.cache
def _given(name):
    value = os.environ.get("T_" + name)
    return None if value is None else float(value)


def T(name, default):
    value = _given(name)
    return default if value is None else value
