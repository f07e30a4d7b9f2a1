# SPDX-License-Identifier: GPL-3.0-or-later
"""Small flowgraphs for the blocks' tests."""

import os
import threading
import time

import numpy as np
import pmt
from gnuradio import blocks, boss, gr

# Under a sanitizer the library is up to a hundred times slower.
PATIENCE = 600 if "san.so" in os.environ.get("LD_PRELOAD", "") else 60


def run_to_end(top, **options):
    """Fails, where top.run() would hang, if the flowgraph does not end by itself."""
    top.start(**options)
    wait_for_end(top)


def wait_for_end(top):
    waiter = threading.Thread(target=top.wait, daemon=True)
    waiter.start()
    waiter.join(PATIENCE)
    ended = not waiter.is_alive()
    if not ended:
        top.stop()
    assert ended, "the flowgraph did not end"


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.002)


def post(block, message, port="pdus"):
    block.to_basic_block()._post(pmt.intern(port), message)


def tag(offset, key, value):
    return gr.python_to_tag((offset, pmt.intern(key), value, pmt.PMT_F))


def time_value(seconds, fraction):
    return pmt.make_tuple(pmt.from_uint64(seconds), pmt.from_double(fraction))


def tags_of(sink):
    return [(one.offset, str(one.key), pmt.to_python(one.value)) for one in sink.tags()]


def messages_of(debug):
    return [debug.get_message(i) for i in range(debug.num_messages())]


class Reception(gr.top_block):
    """`upstream` blocks, then a receiver whose packets gather in `packets`."""

    def __init__(self, link, *upstream):
        super().__init__()
        self.packets = []
        self.receiver = boss.receiver(link)
        self.sink = boss.packet_sink(self.packets.append)
        self.connect(*upstream, self.receiver)
        self.msg_connect(self.receiver, "pdus", self.sink, "pdus")

    @property
    def payloads(self):
        return [packet.payload for packet in self.packets]


def receive(samples, link, tags=(), **options):
    top = Reception(link, blocks.vector_source_c(np.asarray(samples), tags=list(tags)))
    run_to_end(top, **options)
    return top
