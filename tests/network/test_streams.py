# SPDX-License-Identifier: GPL-3.0-or-later
"""A byte stream through a flowgraph."""

import itertools
import random
import sys
import zlib

import numpy as np
import pmt
import pytest
from blocks.graphs import messages_of, run_to_end, wait_for_end, wait_until
from blocks.test_restarts import interruptions
from gnuradio import blocks, boss, gr, pdu
from gnuradio.boss.protocol.streams import Joiner, Splitter, pack
from usrp.virtual import Program

INDOOR = boss.Link.preset("indoor")


def data_of(size):
    return random.Random(size).randbytes(size)


def bytes_source(data, repeat=False):
    return blocks.vector_source_b(list(data), repeat)


class Stream(gr.top_block):
    """The `upstream` blocks, then a stream receiver and the `downstream` ones."""

    def __init__(self, *upstream, downstream=(), link=INDOOR):
        super().__init__()
        self.receiver, self.sink = boss.stream_receiver(link), blocks.vector_sink_b()
        self.connect(*upstream, self.receiver, *downstream, self.sink)

    @property
    def data(self):
        return bytes(self.sink.data())


def run_example(compiled, tmp_path, *words, status=0):
    program = Program([sys.executable, compiled / "send_file.py", *words], tmp_path / "run", {})
    try:
        return program.wait(status)
    finally:
        program.kill()


@pytest.mark.parametrize("size", [1000, 200_000])
def test_the_example_sends_a_file_whole(compiled, tmp_path, size):
    (tmp_path / "in").write_bytes(data_of(size))
    program = run_example(compiled, tmp_path, "--source=in", "--target=out")
    assert (tmp_path / "out").read_bytes() == data_of(size)
    assert program.stdout == f"{size:,} bytes arrived\n"
    assert "warning" not in program.stderr


@pytest.mark.parametrize("target", ["in", "link"])
def test_the_example_does_not_overwrite_its_source(compiled, tmp_path, target):
    (tmp_path / "in").write_bytes(b"precious")
    (tmp_path / "link").hardlink_to(tmp_path / "in")
    program = run_example(compiled, tmp_path, "--source=in", f"--target={target}", status=1)
    assert "is the file to send" in program.stderr
    assert (tmp_path / "in").read_bytes() == b"precious"


def test_the_example_fails_aloud_when_the_channel_loses_bytes(compiled, tmp_path):
    (tmp_path / "in").write_bytes(data_of(5000))
    program = run_example(compiled, tmp_path, "--source=in", "--snr=-9.5", status=1)
    assert "NOT WHOLE" in program.stderr


@pytest.mark.parametrize(
    ("size", "payload_bytes"),
    [(0, 256), (1, 256), (250, 256), (251, 256), (252, 256), (502, 256), (2991, 1500), (300, 6)],
)
def test_every_size_comes_out_whole(size, payload_bytes):
    top = Stream(bytes_source(data_of(size)), boss.stream_transmitter(INDOOR, payload_bytes))
    counters = blocks.message_debug()
    top.msg_connect(top.receiver, "counters", counters, "store")
    run_to_end(top)
    assert top.data == data_of(size)
    expected = {"bytes": size, "whole_streams": 1}
    expected |= {"lost_bytes": 0, "broken_streams": 0, "foreign_packets": 0}
    assert top.receiver.counters() == expected
    wait_until(counters.num_messages)
    assert pmt.to_python(messages_of(counters)[0]).keys() == expected.keys()


def test_the_packets_are_as_the_manual_says():
    top, samples = gr.top_block(), blocks.vector_sink_c()
    sender = boss.stream_transmitter(INDOOR, 8)
    top.connect(bytes_source(b"hello"), sender, samples)
    run_to_end(top)
    payloads = [packet.payload for packet in boss.demodulate(samples.data(), INDOOR)]
    check = b"\xf8" + zlib.crc32(b"hello").to_bytes(4, "big")
    pieces = [b"\xf7\0\0\0\0hel", b"\xf7\0\0\0\3lo"]
    assert payloads == [b"\xf8", *pieces, check, check, b"\xf7\0\0\0\5"]


def test_an_endless_source_is_held_back_and_ends_with_the_output():
    source, sender, top = bytes_source(b"ab", True), boss.stream_transmitter(INDOOR), gr.top_block()
    top.connect(source, sender, blocks.head(gr.sizeof_gr_complex, 500_000), blocks.null_sink(8))
    run_to_end(top)
    # 18 packets were sent; the rest fills the queue and the source's buffer.
    assert source.nitems_written(0) < 100_000


def test_a_few_bytes_do_not_wait_for_the_end_and_an_early_stop_is_told(capfd):
    top = Stream(
        source := pdu.pdu_to_tagged_stream(gr.types.byte_t),
        boss.stream_transmitter(INDOOR),
        boss.channel_model(INDOOR, 10),
    )
    top.start()
    source.to_basic_block()._post(pmt.intern("pdus"), boss.pdu_from_payload(b"abc"))
    wait_until(lambda: top.data == b"abc")
    top.stop()
    top.wait()
    assert top.receiver.counters()["whole_streams"] == 0
    assert "stopped before the stream's end" in capfd.readouterr().err


def test_a_flowgraph_can_run_again():
    top = Stream(source := bytes_source(data_of(600)), boss.stream_transmitter(INDOOR))
    for _ in range(2):
        source.rewind()
        run_to_end(top)
    assert top.data == data_of(600) * 2
    assert top.receiver.counters()["whole_streams"] == 2


def test_bytes_that_unlock_discards_count_as_lost(capfd):
    sender, gate = boss.stream_transmitter(INDOOR, 16), blocks.throttle(gr.sizeof_gr_complex, 1e5)
    top = Stream(bytes_source(data_of(5000)), sender, gate)
    top.start()
    wait_until(lambda: top.data)
    top.lock()
    gate.set_sample_rate(1e9)
    top.unlock()
    wait_for_end(top)
    counts = top.receiver.counters()
    assert (counts["bytes"] + counts["lost_bytes"], counts["whole_streams"]) == (5000, 0)
    assert "unlock() or a restart has discarded" in capfd.readouterr().err


class Tap(gr.sync_block):
    """Passes items up to a limit, which its second start lifts."""

    def __init__(self, kind, limit):
        super().__init__("tap", [kind], [kind])
        self.limit, self.passed, self.starts = limit, 0, 0

    def start(self):
        self.starts += 1
        return True

    def work(self, inputs, outputs):
        count = len(inputs[0]) if self.starts > 1 else min(len(inputs[0]), self.limit - self.passed)
        outputs[0][:count] = inputs[0][:count]
        self.passed += count
        return count


@interruptions
@pytest.mark.parametrize("size", [10_000, 16_000], ids=["room for the end", "full queue"])
def test_a_transmitter_that_is_draining_goes_on(interrupt, size):
    sender, tap = boss.stream_transmitter(INDOOR), Tap(np.complex64, 0)
    top = Stream(bytes_source(data_of(size)), sender, tap)
    top.start()
    wait_until(lambda: sender._cutter.detail().done())
    interrupt(top)
    wait_for_end(top)
    assert top.data == data_of(size)
    counts = top.receiver.counters()
    assert (counts["whole_streams"], counts["broken_streams"]) == (1, 0)


def test_a_transmitter_that_has_drained_sends_nothing_more():
    top, samples = gr.top_block(), blocks.vector_sink_c()
    top.connect(bytes_source(b"hello"), boss.stream_transmitter(INDOOR), samples)
    run_to_end(top)
    count = len(samples.data())
    run_to_end(top)
    assert len(samples.data()) == count


@interruptions
@pytest.mark.parametrize("further_on", [False, True])
def test_what_a_slow_reader_has_not_taken_is_sent_again_or_counted(interrupt, further_on):
    tap, copy = Tap(np.uint8, 4750), blocks.copy(1)
    sender, readers = boss.stream_transmitter(INDOOR), [copy] * further_on + [tap]
    top = Stream(bytes_source(data_of(20_000)), sender, downstream=readers)
    top.start()
    wait_until(lambda: top.receiver._output.detail().done() and len(top.data) == 4750)
    wait_until(lambda: not further_on or copy.detail().done())
    interrupt(top)
    wait_for_end(top)
    assert top.data == data_of(20_000)[: 4750 if further_on else None]
    counts = top.receiver.counters()
    assert (counts["bytes"], counts["lost_bytes"]) == (len(top.data), 20_000 - len(top.data))
    assert (counts["whole_streams"], counts["broken_streams"]) == (not further_on, further_on)


@interruptions
def test_bytes_that_are_discarded_further_upstream_count_as_lost(interrupt):
    source, tap = bytes_source(data_of(5000)), Tap(np.uint8, 1000)
    top = Stream(source, tap, boss.stream_transmitter(INDOOR))
    top.start()
    wait_until(lambda: len(top.data) == 1000)
    interrupt(top)
    wait_for_end(top)
    counts = top.receiver.counters()
    assert (counts["lost_bytes"], counts["whole_streams"]) == (4000, 0)


def test_a_stream_of_which_nothing_arrives_is_told(capfd):
    sender = boss.stream_transmitter(INDOOR)
    run_to_end(Stream(bytes_source(b"abc"), sender, boss.channel_model(INDOOR, -40)))
    assert "no packet was found" in capfd.readouterr().err


@pytest.mark.parametrize(
    ("arrive", "output", "lost", "whole", "broken"),
    [
        ("123", b"cdef", 2, 0, 1),
        ("023", b"abef", 2, 0, 1),
        ("013", b"abcd", 2, 0, 1),
        ("012", b"abcdef", 0, 0, 1),
        ("3", b"", 6, 0, 1),
        ("010123", b"abcdabcdef", 0, 1, 1),
        ("0123", b"abcdef", 0, 1, 0),
        ("012123", b"abcdef", 0, 1, 0),
        ("00112233", b"abcdef", 0, 1, 0),
        ("01230123", b"abcdef" * 2, 0, 2, 0),
    ],
)
def test_any_loss_is_counted_and_told(arrive, output, lost, whole, broken):
    """These streams have no CRC, as those of the first release."""
    packets = [pack(0, b"ab"), pack(2, b"cd"), pack(4, b"ef"), pack(6, b"")]
    warnings = []
    joiner = Joiner(warnings.append)
    assert b"".join(joiner.add(packets[int(number)]) for number in arrive) == output
    assert joiner.add(b"some other packet") == b""
    joiner.cut_off()
    assert list(joiner.counts.values()) == [len(output), lost, whole, broken, 1]
    assert sum("NOT WHOLE" in warning for warning in warnings) == broken


def split(data):
    splitter = Splitter()
    for start in range(0, len(data), 2):
        splitter.add(data[start : start + 2])
    splitter.end()
    return list(splitter.packets)


def join(packets):
    warnings = []
    joiner = Joiner(warnings.append)
    data = b"".join(map(joiner.add, packets))
    joiner.cut_off()
    assert sum("NOT WHOLE" in warning for warning in warnings) == joiner.counts["broken_streams"]
    return data, joiner.counts["whole_streams"], joiner.counts["broken_streams"]


def test_parts_of_two_streams_never_pass_for_one():
    first, second = split(b"abcdef"), split(b"ABCDEF")
    for cut in (2, 3, 4):
        spliced = first[:cut] + second[cut:]
        assert join(spliced)[1:] == (0, 1)
        for lost in itertools.combinations(range(len(spliced)), 2):
            assert join([one for i, one in enumerate(spliced) if i not in lost])[1] == 0


@pytest.mark.parametrize("data", [b"", b"a", b"aaaaaa", b"abcdef"])
def test_a_doubled_packet_changes_nothing(data):
    sent = split(data)
    assert join([packet for packet in sent for _ in range(2)]) == (data, 1, 0)
    for early, late in itertools.combinations(range(len(sent)), 2):
        assert join([*sent[:late], sent[early], *sent[late:]]) == (data, 1, 0)
    assert join(sent + sent) == (data * 2, 2, 0)


def test_a_sender_that_starts_again_with_the_same_bytes_is_noticed():
    sent = split(b"abcdef")
    assert join(sent[:2] + sent) == (b"ababcdef", 1, 1)


@pytest.mark.parametrize("lost", [0, 4, 5])
def test_a_stream_outlasts_the_loss_of_a_packet_without_data(lost):
    sent = split(b"abcdef")
    assert join(sent[:lost] + sent[lost + 1 :]) == (b"abcdef", 1, 0)


def test_positions_wrap_after_4_gibibytes():
    joiner = Joiner(lambda warning: None)
    for position in (2**31 - 9, 2**32 - 99, 2**32 - 1, 2**32, 2**32 + 1):
        joiner.add(pack(position, b"x"))
    assert (joiner.counts["lost_bytes"], joiner.counts["broken_streams"]) == (2**32 - 3, 0)


@pytest.mark.parametrize("payload_bytes", [5, 1501])
def test_a_packet_size_that_cannot_be_is_refused(payload_bytes):
    with pytest.raises(ValueError, match="it must be from 6 to 1500"):
        boss.stream_transmitter(INDOOR, payload_bytes)
