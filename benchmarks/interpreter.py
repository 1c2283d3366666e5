"""The share of a solve spent in the Python interpreter, sampled by perf in a run of its own."""

import re
import subprocess
from collections import Counter

from trial import ForkServers, run_trial

SAMPLE = re.compile(r"\s*(?P<thread>\d+)\s+(?P<time>[\d.]+):\s+\w+\s+\((?P<file>.*)\)")
INTERPRETER = re.compile(r"/(lib)?python[\d.]*t?(\.so[\d.]*)?$|/lib-dynload/")
PARTS = {
    "interpreter": INTERPRETER,
    "CHOLMOD and BLAS": re.compile(r"/lib(cholmod|c?amd|c?colamd|metis|suitesparse|(scipy_)?(open)?blas|lapack)[^/]*$"),
    "NumPy and SciPy": re.compile(r"/(numpy|scipy)/"),
    "longstep": re.compile(r"/longstep/[^ ]*\.so$"),
}


def shares_in(script, thread, start, end):
    """Each part's share of one thread's samples between two times, by the file that holds the sampled instruction.

    Helper threads and time asleep are left out of the total, which can only raise the interpreter's share.
    """
    counts = Counter(
        next((part for part, pattern in PARTS.items() if pattern.search(sample["file"])), "other")
        for sample in map(SAMPLE.match, script.splitlines())
        if sample and int(sample["thread"]) == thread and start <= float(sample["time"]) <= end
    )
    return {part: counts[part] / counts.total() for part in (*PARTS, "other")} if counts else None


def sampled_shares(model_path, *, threads, limit):
    data = model_path.with_suffix(".perf")
    perf = ["perf", "record", "-q", "-N", "-B", "-e", "cpu-clock", "-F", "2000", "-k", "monotonic", "-o", data, "--"]
    with ForkServers(threads, wrapper=perf) as servers:
        outcome = run_trial(servers, "longstep", model_path, limit)
    if "x" not in outcome:
        return None
    command = ["perf", "script", "-i", data, "-F", "tid,time,ip,dso"]
    script = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    data.unlink()
    return shares_in(script, outcome["pid"], outcome["start"], outcome["end"])
