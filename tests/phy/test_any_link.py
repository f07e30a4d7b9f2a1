# SPDX-License-Identifier: GPL-3.0-or-later
"""Whatever settings a link accepts, it carries packets."""

import numpy as np
from gnuradio import boss
from hypothesis import given, settings
from hypothesis import strategies as st
from phy.scenes import payloads_in, silence


@st.composite
def links(draw):
    fft_len = draw(st.sampled_from([16, 18, 32, 64, 96, 256]))
    carriers = 2 * draw(st.integers(max(4, -(-fft_len // 8)), fft_len // 2 - 1))
    return boss.Link(
        draw(st.sampled_from(["boss-128-16", "testbed-129-16", "simo-64-13", "ca-boss-128-16"])),
        fft_len=fft_len,
        cp_len=draw(st.integers(0, fft_len // 2)),
        carriers=carriers,
        training=draw(st.integers(max(1, 95 // carriers), 12)),
        upsampling=draw(st.sampled_from([1, 1, 2, 3, 7])),
        rolloff=draw(st.sampled_from([0.05, 0.35, 1])),
        bare_codewords=draw(st.sampled_from([0, 0, 1, 8])),
    )


@settings(max_examples=150, derandomize=True, database=None, deadline=None)
@given(links(), st.integers(0, 2000), st.integers(0, 2**32 - 1))
def test_clean_bursts_arrive(link, lead, seed):
    random = np.random.default_rng(seed)
    payload = random.bytes(link.min_payload if link.bare_codewords else random.integers(1, 40))
    if link.bare_codewords:
        payload = link.join_messages(link.split_messages(payload))
    burst = boss.modulate(payload, link)
    assert payloads_in(np.r_[silence(lead), burst, burst], link) == [payload, payload]
