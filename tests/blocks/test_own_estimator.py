# SPDX-License-Identifier: GPL-3.0-or-later
"""A decoder that takes an estimate as it is given."""

import numpy as np
import pmt
import pytest
from blocks.graphs import run_to_end, tag
from blocks.test_frames import FORMATS, INDOOR, SENT, least_squares, on_air, payloads, through
from gnuradio import blocks, boss, gr


@FORMATS
@pytest.mark.parametrize("antennas", [1, 2])
@pytest.mark.parametrize(
    "estimator, works",
    [
        (lambda frame: frame.gains, True),
        (least_squares, True),
        (lambda frame: 0 * frame.gains, False),
        (lambda frame: 1j * frame.gains, False),
    ],
    ids=["ours", "least-squares", "zero", "turned"],
)
def test_the_given_estimate_alone_decides(link, antennas, estimator, works):
    iq, expected = on_air(link, antennas=antennas), SENT if works else []
    frames = boss.find_frames(iq, link)  # which may include a shadowed one
    assert payloads(one.decode(estimator(one)) for one in frames) == expected
    tap = boss.frame_tap(link, estimator, antennas)
    taps = [boss.channel_tap(link, antennas), tap]
    packets, counters = through(link, iq, *taps, estimate="given", threads=antennas)
    assert payloads(packets) == expected
    assert (counters["bad_crcs"], counters["bad_taps"]) == (len(SENT) - len(expected), 0)
    assert tap.counters() == {"frames": len(frames), "failures": 0}


@FORMATS
def test_the_noise_is_measured_with_a_given_estimate(link):
    iq = on_air(link, 0)
    packets, _ = through(link, iq, boss.channel_tap(link), estimate="given", realtime=True)
    assert np.mean([packet.meta["snr_db"] for packet in packets]) == pytest.approx(0, abs=1)


@pytest.mark.parametrize(
    "value, estimate, words, delivered",
    [
        (None, "given", "ofdm_sync_chan_taps is missing", False),
        (pmt.init_c32vector(48, [1] * 48), "given", "has 48 gains, but must have 64", False),
        (pmt.init_c32vector(48, [1] * 48), "refine", "has 48 gains, but must have 64", True),
        (pmt.init_f32vector(64, [1] * 64), "given", "is not a c32vector", False),
    ],
    ids=["missing", "short", "short-refined", "real"],
)
def test_a_bad_tag_is_counted_and_named(capfd, value, estimate, words, delivered):
    top, frames = gr.top_block(), blocks.vector_sink_c(64)
    top.connect(
        blocks.vector_source_c(on_air(INDOOR, 9, SENT[:1])), boss.frame_sync(INDOOR), frames
    )
    run_to_end(top)
    tags = [
        *frames.tags(),
        *[tag(9, "ofdm_sync_chan_taps", value) for _ in range(value is not None)],
    ]
    top, decoder = gr.top_block(), boss.decoder(INDOOR, estimate=estimate)
    top.connect(blocks.vector_source_c(frames.data(), vlen=64, tags=tags), decoder)
    run_to_end(top)
    assert (decoder.counters()["bad_taps"], decoder.counters()["packets"]) == (1, delivered)
    assert words in "".join(capfd.readouterr())


def test_changed_cells_count():
    def turn(frame):
        gains = frame.gains
        frame.cells *= 1j
        return 1j * gains

    sent = [bytes(1500), b"last"]
    iq = on_air(INDOOR, 60, sent)
    assert payloads(one.decode(turn(one)) for one in boss.find_frames(iq, INDOOR)) == sent
    assert payloads(through(INDOOR, iq, boss.frame_tap(INDOOR, turn), estimate="given")[0]) == sent


def test_refusals():
    with pytest.raises(ValueError, match="estimate is 'mine'; it must be 'refine' or 'given'"):
        boss.decoder(INDOOR, estimate="mine")
    with pytest.raises(ValueError, match="non-coherent"):
        boss.decoder(boss.Link.preset("simo"), estimate="given")
