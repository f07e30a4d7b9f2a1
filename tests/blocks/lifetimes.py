# SPDX-License-Identifier: GPL-3.0-or-later
"""Takes every public block through a flowgraph's life. A crash would end pytest, so this is a
program: it takes the number of rounds, and prints what the process holds after them."""

import gc
import inspect
import json
import sys
import time

import pmt
import psutil
from compatibility.interface import parameters
from gnuradio import blocks, boss, gr

LINK, CODE = boss.Link.preset("indoor"), boss.Code.preset("simo-64-13")
# By a parameter's name. A new block needs no entry, unless it has a new kind of argument.
ARGUMENTS = {
    "link": LINK,
    "code": CODE,
    "callback": len,
    "antennas": 2,
    "threads": 3,
    "realtime": True,
    "report": False,
    "snr_db": 10,
    "ebn0_db": 10,
    "capture_rate": 4 * LINK.sample_rate,
    "offsets": [-LINK.sample_rate, LINK.sample_rate],
}
WINDOWS = ("chat_box", "link_display")


def is_block(thing):
    kinds = (gr.hier_block2, gr.gateway.gateway_block, gr.gr_python.basic_block)
    return inspect.isclass(thing) and issubclass(thing, kinds)


# The radios' blocks open a device, so only tests/soapy makes them, on a virtual one.
NAMES = [name for name in boss.__all__ if is_block(getattr(boss, name)) and "soapy" not in name]


def connected(graph, name):
    """Connects a new block between null sources and sinks, and returns only its alias."""
    make = getattr(boss, name)
    block = make(**{key: ARGUMENTS[key] for key in parameters(make) if key in ARGUMENTS})
    native = block.to_basic_block()
    inputs, outputs = native.input_signature(), native.output_signature()
    for port in range(inputs.min_streams()):
        size = inputs.sizeof_stream_item(port)
        graph.connect(blocks.null_source(size), blocks.head(size, 1000), (block, port))
    for port in range(outputs.min_streams()):
        graph.connect((block, port), blocks.null_sink(outputs.sizeof_stream_item(port)))
    if not inputs.min_streams() + outputs.min_streams():
        if pmt.length(ports := native.message_ports_out()):
            graph.msg_connect(block, str(pmt.vector_ref(ports, 0)), blocks.message_debug(), "store")
        else:
            graph.msg_connect(boss.pattern_source(LINK), "pdus", block, "pdus")
    return native.alias()


def live(name, nested):
    """Returns the block's alias."""
    top = gr.top_block()
    none = gr.io_signature(0, 0, 0)
    graph = gr.hier_block2("user's", none, none) if nested else top
    alias = connected(graph, name)
    if nested:
        top.connect(graph)
    del graph
    gc.collect()
    top.start()
    top.lock()
    top.unlock()
    top.stop()
    top.wait()
    top.start()
    top.stop()
    top.wait()
    return alias


def exists(alias):
    """GNU Radio looks a subscriber up by its alias."""
    sender = blocks.message_strobe(pmt.PMT_T, 1)
    sender.message_port_sub(pmt.intern("strobe"), pmt.cons(pmt.intern(alias), pmt.intern("system")))
    try:
        sender.message_port_pub(pmt.intern("strobe"), pmt.PMT_T)
    except RuntimeError as error:
        return "not found" not in str(error)
    return True


def holdings():
    gc.collect()
    time.sleep(0.05)  # for threads that have only to return
    process = psutil.Process()
    maps = process.memory_maps(grouped=False)
    return {
        "threads": process.num_threads(),
        "files": process.num_fds(),
        "buffers": sum(one.perms.endswith("s") for one in maps),
        "mb": process.memory_info().rss / 1e6,
    }


def main(rounds):
    from PyQt5 import QtWidgets

    gc.freeze()  # so that a collection is quick
    results = []
    for count in (1, rounds):
        for number in range(count):
            for name in NAMES:
                print(name, file=sys.stderr)
                alias = live(name, nested=count == 1 or number % 2)
                gc.collect()
                assert not exists(alias), f"{name} was not freed"
        results.append(holdings())
    application = QtWidgets.QApplication([])
    for name in WINDOWS:
        print(name, file=sys.stderr)
        live(name, nested=False)
        application.processEvents()
    print(json.dumps(results))


if __name__ == "__main__":
    main(int(sys.argv[1]))
