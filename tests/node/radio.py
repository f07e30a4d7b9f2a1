# SPDX-License-Identifier: GPL-3.0-or-later
"""FSK transmitters that share no code with ours."""

import numpy as np
from gnuradio import blocks, digital, gr
from scipy.ndimage import gaussian_filter1d


def gmsk(chips, link, bt=0.5):
    """GNU Radio's modulator. A byte more pushes the burst through its filter."""
    top, sink = gr.top_block(), blocks.vector_sink_c()
    top.connect(blocks.vector_source_b([*chips, 0]), digital.gmsk_mod(link.upsampling, bt), sink)
    top.run()
    return np.array(sink.data(), np.complex64)


def fsk(chips, link, bt=0.5, index=0.5):
    """Without a `bt`, the frequency steps."""
    fine = 16
    signs = 2.0 * np.unpackbits(np.frombuffer(chips, np.uint8)) - 1
    steps = np.repeat(signs, fine * link.upsampling)
    if bt:
        deviation = np.sqrt(np.log(2)) / (2 * np.pi * bt)
        steps = gaussian_filter1d(steps, deviation * fine * link.upsampling, mode="constant")
    phases = np.pi * index * np.cumsum(np.r_[0, steps[:-1]]) / (fine * link.upsampling)
    return np.exp(1j * phases[::fine]).astype(np.complex64)
