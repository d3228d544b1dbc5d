"""The peak memory of a piece of code, in a process of its own."""

import subprocess
import sys

_REPORT = """
import re, resource, sys
if sys.platform == "linux":
    # getrusage would include the parent's peak, from before the exec.
    print(int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]) * 1024)
else:
    print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
"""


def in_a_new_process(code: str) -> list[float]:
    """The numbers that `code` prints in a new interpreter, and then its peak in megabytes."""
    program = "import numpy as np, ghostwalk as gw\n" + code + _REPORT
    *printed, peak = subprocess.check_output([sys.executable, "-c", program]).split()
    return [*map(float, printed), int(peak) / 1e6]


def peak_megabytes(code: str) -> float:
    """The most resident memory of a new interpreter that runs `code`."""
    return in_a_new_process(code)[-1]
