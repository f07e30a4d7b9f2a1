# SPDX-License-Identifier: GPL-3.0-or-later
id: boss_frame_tap
label: BOSS Frame Tap
category: '[BOSS]/Parts'
flags: [python]

parameters:
-   id: link
    label: Link
    dtype: raw
    default: 'boss.from_flowgraph(vars(), boss.Link.preset("indoor"))'
    options:
    - 'boss.from_flowgraph(vars(), boss.Link.preset("indoor"))'
    - 'boss.Link.preset("indoor")'
    - 'boss.Link.preset("testbed")'
    - 'boss.Link.preset("long-range")'
    - 'boss.Link.preset("boss-ldpc")'
    - 'boss.Link.preset("simo")'
    - 'boss.Link.preset("boss-msk")'
    option_labels: [Automatic, indoor, testbed, long-range, boss-ldpc, simo, boss-msk]
-   id: callback
    label: Function
    dtype: raw
    default: 'lambda frame: frame.gains'
-   id: antennas
    label: Antennas
    dtype: int
    default: '1'
    hide: ${ 'none' if antennas > 1 else 'part' }

inputs:
-   domain: stream
    dtype: complex
    vlen: ${ getattr(link, 'fft_len', 1) }
    multiplicity: ${ antennas }

outputs:
-   domain: stream
    dtype: complex
    vlen: ${ getattr(link, 'fft_len', 1) }
    multiplicity: ${ antennas }
    optional: true

asserts:
- ${ isinstance(link, boss.Link) }
- ${ callable(callback) }
- ${ 1 <= antennas <= 16 }

templates:
    imports: from gnuradio import boss
    make: |-
        boss.frame_tap(${link}, ${callback},
            antennas=${antennas})

documentation: |-
    Hands each frame to a Python function of yours, such as an estimator or a decoder, and then passes it on.

    Link: Automatic takes the flowgraph's BOSS Link variable, or indoor if it has none. Or choose a preset, or type a variable's ID.
    Function: takes a boss.Frame, with its descrambled cells, its known cells and its codewords. Write it in a Python Module block, and name it here, as in my_module.estimate. It returns a gain for each data carrier, or None.
    Antennas: each has a stream of its own. They must share a clock, and need no calibration.

    in, out: OFDM symbols from a BOSS Frame Sync. The gains leave as the tag ofdm_sync_chan_taps; set the BOSS Decoder's Estimate to Given, so that it uses nothing else. out may stay open.

file_format: 1
