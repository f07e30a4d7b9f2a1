# SPDX-License-Identifier: GPL-3.0-or-later
"""What test_wrong_arguments.py does for the other names, on the virtual driver."""

from compatibility.test_wrong_arguments import FROM_PYBIND11, RADIOS

# The address stays that of the virtual radio throughout.
PROGRAM = """
import inspect, sys
from gnuradio import boss
WRONG = [None, "text", "\\udc80", 2.5, -1, 2**70, [[1], "x"], object()]
right = {"sample_rate": 2e6, "frequency": 915e6, "gain_db": 10}

def attempt(function, *words, **named):
    try:
        function(*words, **named)
    except Exception as error:
        print("refused:", ascii(str(error)))

for kind in (getattr(boss, name) for name in sys.argv[2:]):
    for value in WRONG:
        for name in set(inspect.signature(kind).parameters) - {"address"}:
            attempt(kind, address=sys.argv[1], **right | {name: value})
        block = kind(sys.argv[1], **right)
        attempt(block.set_frequency, value), attempt(block.set_gain, value)
        del block
"""


def test_no_wrong_argument_ends_in_a_list_of_signatures(bench):
    done = bench.start("-c", PROGRAM, bench.soapy_address("s"), *RADIOS).wait()
    assert "refused: \"frequency is 'text'" in done.stdout
    assert not FROM_PYBIND11.search(done.stdout)
