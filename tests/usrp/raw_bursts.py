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
    tags = []
    for start, when in zip(range(0, 4 * len(RAMP), len(RAMP)), times, strict=True):
        tags += [tag(start, "tx_sob", pmt.PMT_T)]
        if when:
            stamp = pmt.make_tuple(pmt.from_uint64(when[0]), pmt.from_double(when[1]))
            tags += [tag(start, "tx_time", stamp)]
        tags += [tag(start + len(RAMP) - 1, "tx_eob", pmt.PMT_T)]

    graph = gr.top_block()
    ramps = blocks.vector_source_c(np.tile(RAMP, 4), tags=tags)
    events = blocks.message_debug()
    graph.connect(ramps, sink)
    graph.msg_connect(sink, "async_msgs", events, "store")
    graph.run()
    in_time = sink.get_time_now().get_real_secs() < second - LATENCY
    wait_for_samples(heard, second + 0.3 - began if in_time else 0)
    listening.stop()
    listening.wait()
    seconds = time.monotonic() - began
    if not in_time:
        sys.exit(TOO_LATE)

    # The sink has ended by now, so its events wait in the queue.
    texts = [str(events.get_message(i)) for i in range(events.num_messages())]
    while " ".join(texts).count("time_error") < 2 or events.nmsgs(pmt.intern("store")):
        if message := events.delete_head_nowait(pmt.intern("store")):
            texts.append(str(message))
    stamps = [gr.tag_to_python(t) for t in heard.tags()]
    result = {
        "second": second,
        "seconds": seconds,
        "samples": np.array(heard.data(), np.complex64),
        "times": [
            (t.offset, t.value[0] - second + t.value[1]) for t in stamps if t.key == "rx_time"
        ],
        "events": " ".join(texts),
    }
    Path(output).write_bytes(pickle.dumps(result))


if __name__ == "__main__":
    main(*sys.argv[1:])
