# SPDX-License-Identifier: GPL-3.0-or-later
"""A block lives as long as its flowgraph, and no longer."""

import gc
import json
import sys
import weakref

import psutil
import pytest
from blocks import lifetimes
from blocks.graphs import run_to_end, wait_until
from gnuradio import blocks, boss, gr
from gnuradio.boss.blocks.lifetime import Kept
from phy.scenes import INDOOR
from usrp.virtual import Program


def test_every_block_survives_without_a_variable_and_leaves_nothing(project_dir, tmp_path):
    assert {"receiver", "decoder", "packet_sink", "channel_model"} <= set(lifetimes.NAMES)
    paths = {"PYTHONPATH": ":".join([str(project_dir / "tests"), *sys.path])}
    program = Program([sys.executable, lifetimes.__file__, 2], tmp_path / "lives", paths)
    try:
        before, after = json.loads(program.wait(0).stdout)
    finally:
        program.kill()
    for name in ("threads", "files", "buffers"):
        assert after[name] <= before[name], name


@pytest.mark.parametrize("name", lifetimes.NAMES)
def test_every_python_block_is_kept(name):
    kind = getattr(boss, name)
    assert issubclass(kind, Kept | gr.gr_python.basic_block)


def test_a_flowgraph_that_its_sink_calls_back_is_freed():
    class Graph(gr.top_block):
        def on_packet(self, packet):
            self.payload = packet.payload

    top, receiver = Graph(), boss.receiver(INDOOR)
    top.connect(blocks.vector_source_c(boss.modulate(b"hello", INDOOR)), receiver)
    top.msg_connect(receiver, "pdus", boss.packet_sink(top.on_packet), "pdus")
    run_to_end(top)
    assert top.payload == b"hello"
    graph, alias = weakref.ref(top), receiver.decoder.alias()
    assert lifetimes.exists(alias)
    del top, receiver
    wait_until(lambda: gc.collect() >= 0 and not graph() and not lifetimes.exists(alias))


def test_a_running_flowgraph_lets_go_of_the_blocks_that_it_has_replaced():
    top, source, receivers = gr.top_block(), blocks.null_source(8), []
    throttle = blocks.throttle(8, 1e5)
    top.connect(source, throttle, blocks.null_sink(8))
    top.start()
    for _ in range(6):
        top.lock()
        if receivers:
            top.disconnect(throttle, receivers[-1]())
        top.connect(throttle, receiver := boss.receiver(INDOOR))
        receivers.append(weakref.ref(receiver))
        top.unlock()
    top.stop()
    top.wait()
    assert not any(receiver() for receiver in receivers[:-2])


def test_a_receiver_has_threads_only_while_it_runs():
    def threads():
        return {thread.id for thread in psutil.Process().threads()}

    before = threads()
    top, receiver = gr.top_block(), boss.receiver(INDOOR, threads=3, realtime=True)
    top.connect(blocks.null_source(8), blocks.throttle(8, 1e5), receiver)
    for _ in range(2):
        wait_until(lambda: threads() <= before)
        top.start()
        assert len(threads() - before) == 4 + 2 * 3
        top.stop()
        top.wait()
