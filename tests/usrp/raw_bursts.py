# SPDX-License-Identifier: GPL-3.0-or-later
"""Sends ramps through gr-uhd alone, and stores what came back: LEAD ADDRESS FILE."""

import pickle
import sys
import time
from pathlib import Path

import numpy as np
import pmt
from gnuradio import blocks, gr, uhd

RATE = 1e6
LATENCY = 0.5
TOO_LATE = 75
RAMP = np.linspace(0.2, 0.8, 3000).astype(np.complex64)


def tag(offset, key, value):
    return gr.python_to_tag({"offset": offset, "key": pmt.intern(key), "value": value})


class Ramps(gr.sync_block):
    """It never ends, since a sink that has ended reports no more events."""

    def __init__(self, tags):
        super().__init__("ramps", None, [np.complex64])
        self._tags, self._left = tags, np.tile(RAMP, 4)

    def work(self, inputs, outputs):
        while self._tags:
            self.add_item_tag(0, self._tags.pop(0))
        now, self._left = np.split(self._left, [len(outputs[0])])
        outputs[0][: len(now)] = now
        return len(now)


def wait_for_samples(sink, seconds):
    while sink.nitems_read(0) < seconds * RATE:
        time.sleep(0.01)


def main(lead, address, output):
    stream = uhd.stream_args(cpu_format="fc32", channels=[0])
    sink, source = uhd.usrp_sink(address, stream, ""), uhd.usrp_source(address, stream)
    for end in (sink, source):
        end.set_samp_rate(RATE)
        end.set_center_freq(2.4e9)

    listening, heard = gr.top_block(), blocks.vector_sink_c()
    listening.connect(source, heard)
    began = time.monotonic()
    listening.start()
    wait_for_samples(heard, 0.3)

    second = int(sink.get_time_now().get_real_secs()) + int(lead)
    times = [(second, 0.0), (second - 10, 0.0), (second, 0.125), None]
    # The sink's first send loses its end of burst, and a command makes it begin a second.
    tags = [tag(len(RAMP) - 1, "tx_command", pmt.make_dict())]
    for start, when in zip(range(0, 4 * len(RAMP), len(RAMP)), times, strict=True):
        tags += [tag(start, "tx_sob", pmt.PMT_T)]
        if when:
            stamp = pmt.make_tuple(pmt.from_uint64(when[0]), pmt.from_double(when[1]))
            tags += [tag(start, "tx_time", stamp)]
        tags += [tag(start + len(RAMP) - 1, "tx_eob", pmt.PMT_T)]

    graph = gr.top_block()
    ramps = Ramps(tags)
    events = blocks.message_debug()
    graph.connect(ramps, sink)
    graph.msg_connect(sink, "async_msgs", events, "store")
    graph.start()
    wait_for_samples(sink, 4 * len(RAMP) / RATE)
    in_time = sink.get_time_now().get_real_secs() < second - LATENCY
    wait_for_samples(heard, second + 0.3 - began if in_time else 0)

    def texts():
        return " ".join(str(events.get_message(i)) for i in range(events.num_messages()))

    while in_time and texts().count("burst_ack") < 3:
        time.sleep(0.01)
    for running in (graph, listening):
        running.stop()
        running.wait()
    seconds = time.monotonic() - began
    if not in_time:
        sys.exit(TOO_LATE)

    stamps = [gr.tag_to_python(t) for t in heard.tags()]
    result = {
        "second": second,
        "seconds": seconds,
        "samples": np.array(heard.data(), np.complex64),
        "times": [
            (t.offset, t.value[0] - second + t.value[1]) for t in stamps if t.key == "rx_time"
        ],
        "events": texts(),
    }
    Path(output).write_bytes(pickle.dumps(result))


if __name__ == "__main__":
    main(*sys.argv[1:])
