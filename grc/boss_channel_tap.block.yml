# SPDX-License-Identifier: GPL-3.0-or-later
id: boss_channel_tap
label: BOSS Channel Tap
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
-   domain: message
    id: channel
    optional: true

asserts:
- ${ isinstance(link, boss.Link) }
- ${ 1 <= antennas <= 16 }

templates:
    imports: from gnuradio import boss
    make: |-
        boss.channel_tap(${link},
            antennas=${antennas})

documentation: |-
    Estimates each frame's channel, adds the estimate to the frame for the BOSS Decoder, and publishes it.

    Link: Automatic takes the flowgraph's BOSS Link variable, or indoor if it has none. Or choose a preset, or type a variable's ID.
    Antennas: each has a stream of its own. They must share a clock, and need no calibration.

    in, out: OFDM symbols from a BOSS Frame Sync. The estimate is the tag ofdm_sync_chan_taps. Leave out open for a tap that only reports.
    channel: a PDU of the carriers' complex gains, DC in the middle, with snr_db, cfo_hz, noise_var and sample_index. A BOSS Link Display plots it.

file_format: 1
