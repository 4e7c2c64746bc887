"""Measurements that the benchmarks share."""

import time
import tracemalloc


def cpu_seconds(function, repeat=3):
    """Return the least CPU time of some calls, and the last call's result."""
    times = []
    for _ in range(repeat):
        began = time.process_time()
        result = function()
        times.append(time.process_time() - began)
    return min(times), result


def megabytes(function):
    """Return the most memory that a call holds at once in Python objects and NumPy arrays."""
    tracemalloc.start()
    try:
        function()
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()
