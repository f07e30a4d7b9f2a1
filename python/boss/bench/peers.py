# SPDX-License-Identifier: GPL-3.0-or-later
"""GNU Radio's own decoder and receiver, as yardsticks for the same machine."""

import numpy as np
from gnuradio import blocks, digital, fec, gr

from .._sim import Random
from ..sim.traffic import Samples
from .timing import Cost, cost_of, play, thread_clock

POLAR_LENGTH = 128
POLAR_BITS = 22
"""16 message bits and a CRC-6."""
OFDM_SNR_DB = 17.0
"""3 dB above what ofdm_rx needs to lose 1% of 32-byte packets."""


def polar_seconds(codewords: int, list_size: int = 32) -> float:
    """CPU time for one codeword of gr-fec's list decoder, at an Eb/N0 of 4 dB."""
    # The polarisation-weight construction: the rows of least weight are frozen.
    digits = np.arange(POLAR_LENGTH)[:, None] >> np.arange(7) & 1
    frozen = sorted(np.argsort(digits @ 2 ** (np.arange(7) / 4))[:-POLAR_BITS].tolist())
    code = (POLAR_LENGTH, POLAR_BITS, frozen, [0] * len(frozen))
    random = np.random.default_rng(0)
    bits = random.integers(2, size=codewords * POLAR_BITS)

    graph, coded = gr.top_block(), blocks.vector_sink_b()
    encoder = fec.encoder(fec.polar_encoder.make(*code, False), gr.sizeof_char, gr.sizeof_char)
    graph.connect(blocks.vector_source_b(bits.tolist()), encoder, coded)
    graph.run()
    symbols = 2.0 * np.array(coded.data()) - 1
    soft = symbols + random.normal(0, np.sqrt(POLAR_LENGTH / 16 / 2 / 10**0.4), len(symbols))

    def one_round() -> float:
        graph, decoded = gr.top_block(), blocks.vector_sink_b()
        decoder = fec.polar_decoder_sc_list.make(list_size, *code)
        block = fec.decoder(decoder, gr.sizeof_float, gr.sizeof_char)
        graph.connect(blocks.vector_source_f(soft.tolist()), block, decoded)
        cost = cost_of(graph.run)
        out = np.array(decoded.data())
        if not len(out) or np.mean(out != bits[: len(out)]) > 0.1:
            raise RuntimeError("gr-fec's polar decoder does not decode, so its time means nothing")
        return cost.cpu / (len(out) // POLAR_BITS)

    return min(one_round() for _ in range(3))


def ofdm_traffic(packets: int) -> Samples:
    """Back-to-back 32-byte packets of digital.ofdm_tx, in noise."""
    data = np.random.default_rng(0).integers(256, size=32 * packets).tolist()
    graph, sink = gr.top_block(), blocks.vector_sink_c()
    graph.connect(
        blocks.vector_source_b(data),
        blocks.stream_to_tagged_stream(gr.sizeof_char, 1, 32, "packet_length"),
        digital.ofdm_tx(),
        sink,
    )
    graph.run()
    samples = np.array(sink.data(), np.complex64)
    samples /= samples.std()
    return samples + Random(0).gaussian(len(samples), 10 ** (-OFDM_SNR_DB / 10))


def ofdm_rx_run(samples: Samples, repeats: int) -> tuple[Cost, float, int]:
    """What digital.ofdm_rx spent, its demultiplexer's share in seconds, and the packets it gave.

    That block spins while each header is decoded, and for longer on a busy machine.
    """
    sink, receiver = blocks.vector_sink_b(), digital.ofdm_rx()
    with thread_clock("header_payl") as demux_seconds:
        cost = play(samples, repeats, receiver, sink)
    return cost, demux_seconds(), sink.nitems_read(0) // 32
