# SPDX-License-Identifier: GPL-3.0-or-later
"""GNU Radio's own decoders and receiver, as yardsticks for the same machine."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio import blocks, digital, fec, gr
from numpy.typing import NDArray

from .._sim import Random
from ..sim.traffic import Samples
from .timing import Cost, cost_of, play, thread_clock

POLAR_LENGTH = 128
POLAR_BITS = 22
"""16 message bits and a CRC-6."""
OFDM_SNR_DB = 17.0
"""3 dB above what ofdm_rx needs to lose 1% of 32-byte packets."""


def _bpsk(encoder: Any, bits: NDArray[Any]) -> NDArray[np.float64]:
    graph, coded = gr.top_block(), blocks.vector_sink_b()
    block = fec.encoder(encoder, gr.sizeof_char, gr.sizeof_char)
    graph.connect(blocks.vector_source_b(bits.tolist()), block, coded)
    graph.run()
    return np.where(coded.data(), 1.0, -1.0)


def _decode(make_decoder: Callable[[], Any], soft: NDArray[Any]) -> tuple[float, NDArray[Any]]:
    """The least CPU time of three flowgraphs, and the bits that they give."""
    seconds = []
    for _ in range(3):
        graph, decoded = gr.top_block(), blocks.vector_sink_b()
        block = fec.decoder(make_decoder(), gr.sizeof_float, gr.sizeof_char)
        graph.connect(blocks.vector_source_f(soft.tolist()), block, decoded)
        seconds.append(cost_of(graph.run).cpu)
    return min(seconds), np.array(decoded.data())


def polar_seconds(codewords: int, list_size: int = 32) -> float:
    """CPU time for one codeword of gr-fec's list decoder, at an Eb/N0 of 4 dB."""
    # The polarisation-weight construction: the rows of least weight are frozen.
    digits = np.arange(POLAR_LENGTH)[:, None] >> np.arange(7) & 1
    frozen = sorted(np.argsort(digits @ 2 ** (np.arange(7) / 4))[:-POLAR_BITS].tolist())
    code = (POLAR_LENGTH, POLAR_BITS, frozen, [0] * len(frozen))
    random = np.random.default_rng(0)
    bits = random.integers(2, size=codewords * POLAR_BITS)
    symbols = _bpsk(fec.polar_encoder.make(*code, False), bits)
    soft = symbols + random.normal(0, np.sqrt(POLAR_LENGTH / 16 / 2 / 10**0.4), len(symbols))
    seconds, out = _decode(lambda: fec.polar_decoder_sc_list.make(list_size, *code), soft)
    if not len(out) or np.mean(out != bits[: len(out)]) > 0.1:
        raise RuntimeError("gr-fec's polar decoder does not decode, so its time means nothing")
    return seconds / (len(out) // POLAR_BITS)


def ldpc_rate(name: str, ebn0_db: float, codewords: int) -> tuple[int, float, float]:
    """For one of the LDPC codes that come with gr-fec: its message bits, Mb/s of CPU, and BLER."""
    path = str(Path(gr.prefix(), "share/gnuradio/fec/ldpc", f"{name}.alist"))
    if not Path(path).is_file():
        raise FileNotFoundError(f"{path} is missing; it comes with GNU Radio")
    encoder, random = fec.ldpc_encoder.make(path), np.random.default_rng(0)
    size = fec.get_encoder_input_size(encoder)
    bits = random.integers(2, size=codewords * size)
    symbols = _bpsk(encoder, bits)
    variance = len(symbols) / len(bits) / 2 * 10 ** (-ebn0_db / 10)
    log_ratios = 2 * (symbols + random.normal(0, np.sqrt(variance), len(symbols))) / variance
    # Older releases take sigma, and divide their input by 2·sigma² to get these ratios.
    settings = {"sigma": np.sqrt(0.5)} if "sigma" in fec.ldpc_decoder.make.__doc__ else {}
    seconds, out = _decode(lambda: fec.ldpc_decoder.make(path, **settings), log_ratios)
    wrong = (out != bits[: len(out)]).reshape(-1, size).any(axis=1)
    if wrong.all():
        raise RuntimeError("gr-fec's LDPC decoder does not decode, so its time means nothing")
    return size, len(out) / seconds / 1e6, wrong.mean()


def ofdm_bursts(payloads: NDArray[np.integer[Any]], bits_per_cell: int = 1) -> Samples:
    """A burst of digital.ofdm_tx for each row of bytes, at a mean power of 1."""
    graph, sink = gr.top_block(), blocks.vector_sink_c()
    graph.connect(
        blocks.vector_source_b(payloads.ravel().tolist()),
        blocks.stream_to_tagged_stream(gr.sizeof_char, 1, payloads.shape[1], "packet_length"),
        digital.ofdm_tx(bps_payload=bits_per_cell),
        sink,
    )
    graph.run()
    samples = np.array(sink.data(), np.complex64)
    samples /= samples.std()
    return samples.reshape(len(payloads), -1)


def ofdm_traffic(packets: int, size: int = 32, bits_per_cell: int = 1) -> Samples:
    """Back-to-back packets of digital.ofdm_tx, in noise."""
    payloads = np.random.default_rng(0).integers(256, size=(packets, size))
    samples = ofdm_bursts(payloads, bits_per_cell).ravel()
    # Long QPSK packets need a far stronger signal.
    snr_db = OFDM_SNR_DB + 10 * (bits_per_cell - 1)
    return samples + Random(0).gaussian(len(samples), 10 ** (-snr_db / 10))


def ofdm_rx_run(
    samples: Samples, repeats: int, size: int = 32, bits_per_cell: int = 1
) -> tuple[Cost, float, int]:
    """What digital.ofdm_rx spent, its demultiplexer's share in seconds, and the packets it gave.

    That block spins while each header is decoded, and for longer on a busy machine.
    """
    sink, receiver = blocks.vector_sink_b(), digital.ofdm_rx(bps_payload=bits_per_cell)
    with thread_clock("header_payl") as demux_seconds:
        cost = play(samples, repeats, receiver, sink)
    return cost, demux_seconds(), sink.nitems_read(0) // size
