# SPDX-License-Identifier: GPL-3.0-or-later
import subprocess
import sys

# A child's peak starts at its parent's size, so the parent must be a small process, not pytest.
_MEASURE = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def peak_memory_mb(command):
    """Runs a command, which must succeed."""
    return int(subprocess.check_output([sys.executable, "-c", _MEASURE, *command])) / 1024
