# SPDX-License-Identifier: GPL-3.0-or-later
id: boss_frame_sync
label: BOSS Frame Sync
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
-   id: max_cfo
    label: Max offset (Hz)
    dtype: real
    default: '30e3'
-   id: antennas
    label: Antennas
    dtype: int
    default: '1'
    hide: ${ 'none' if antennas > 1 else 'part' }
-   id: realtime
    label: Real time
    dtype: bool
    default: 'False'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
    hide: ${ 'none' if realtime else 'part' }

inputs:
-   domain: stream
    dtype: complex
    multiplicity: ${ antennas }

outputs:
-   domain: stream
    dtype: complex
    vlen: ${ getattr(link, 'fft_len', 1) }
    multiplicity: ${ antennas }
-   domain: message
    id: counters
    optional: true

asserts:
- ${ isinstance(link, boss.Link) }
- ${ 0 <= max_cfo <= link.sample_rate / 2 }
- ${ 1 <= antennas <= 16 }

templates:
    imports: from gnuradio import boss
    make: |-
        boss.frame_sync(${link}, max_cfo=${max_cfo},
            antennas=${antennas}, realtime=${realtime})

documentation: |-
    Applies the link's matched filter, finds frames below the noise floor, corrects their timing and carrier offset, and reads their headers. Connect it to a BOSS Decoder, directly or through a BOSS Channel Tap.

    Link: Automatic takes the flowgraph's BOSS Link variable, or indoor if it has none. Or choose a preset, or type a variable's ID.
    Max offset: the largest carrier offset, either way, that is searched for. A wider search costs more time. Two radios of 2 ppm at 2.4 GHz differ by up to 10 kHz.
    Antennas: each has a stream of its own. They must share a clock, and need no calibration.
    Real time: choose Yes behind a radio. Up to 50 ms of samples can then wait, so a short delay causes no overflow.

    in: samples at the link's rate and any scale. rx_time tags are followed across overflows.
    out: each frame's OFDM symbols, as vectors of the FFT length. The first has the tag boss_frame, a dictionary with the header's payload_bytes and mcs.
    counters: a dictionary of what was found and refused.

file_format: 1
