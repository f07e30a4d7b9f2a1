# SPDX-License-Identifier: GPL-3.0-or-later
"""Posts timed PDUs to a USRP, and prints when each came back: LEAD ADDRESS PRESET."""

import json
import queue
import sys
import time

import pmt
from gnuradio import boss, gr, uhd

RATE = 1e6
LATENCY = 0.5
TOO_LATE = 75
# Seconds after the start. The fourth is late, and the fifth leaves as soon as it can.
SCHEDULE = [0.0, 0.1, 0.2345678, -20.0, None, 0.9]


def main(lead, address, preset):
    link = boss.Link.preset(preset, sample_rate=RATE, upsampling=1 if preset == "indoor" else 4)
    stream = uhd.stream_args(cpu_format="fc32", channels=[0])
    sink, source = uhd.usrp_sink(address, stream, ""), uhd.usrp_source(address, stream)
    for end in (sink, source):
        end.set_samp_rate(RATE)
        end.set_center_freq(2.4e9)
    arrivals = queue.Queue()
    transmitter, receiver = boss.transmitter(link), boss.receiver(link, max_cfo=1e3)
    listener = boss.packet_sink(arrivals.put)
    graph = gr.top_block()
    graph.connect(transmitter, sink)
    graph.connect(source, receiver)
    graph.msg_connect(receiver, "pdus", listener, "pdus")

    poster = gr.basic_block("poster", None, None)
    poster.message_port_register_out(pmt.intern("pdus"))
    graph.msg_connect(poster, "pdus", transmitter, "pdus")
    graph.start()
    start = int(sink.get_time_now().get_real_secs()) + int(lead)
    for number, offset in enumerate(SCHEDULE):
        meta = pmt.make_dict()
        if offset is not None:
            seconds, fraction = divmod(offset, 1)
            when = pmt.make_tuple(pmt.from_uint64(start + int(seconds)), pmt.from_double(fraction))
            meta = pmt.dict_add(meta, pmt.intern("tx_time"), when)
        pdu = pmt.cons(meta, pmt.init_u8vector(1, [number]))
        poster.message_port_pub(pmt.intern("pdus"), pdu)

    while sink.nitems_read(0) < len(SCHEDULE) * link.burst_length(1):
        time.sleep(0.01)
    in_time = sink.get_time_now().get_real_secs() < start - LATENCY

    times = {}
    while in_time and len(SCHEDULE) - 1 not in times:
        packet = arrivals.get(timeout=120)
        seconds, fraction = packet.meta["rx_time"]
        times[packet.payload[0]] = seconds - start + fraction
    graph.stop()
    graph.wait()
    if not in_time:
        sys.exit(TOO_LATE)
    print(json.dumps({"schedule": SCHEDULE, "times": times, "gaps": receiver.counters()["gaps"]}))


if __name__ == "__main__":
    main(*sys.argv[1:])
