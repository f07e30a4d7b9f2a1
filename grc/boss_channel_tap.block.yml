# SPDX-License-Identifier: GPL-3.0-or-later
id: boss_channel_tap
label: BOSS Channel Tap
category: '[BOSS]'
flags: [python]

parameters:
-   id: link
    label: Link
    dtype: raw
    default: 'boss.Link.preset("indoor")'
    options:
    - 'boss.Link.preset("indoor")'
    - 'boss.Link.preset("testbed")'
    - 'boss.Link.preset("long-range")'
    option_labels: [indoor, testbed, long-range]

inputs:
-   domain: stream
    dtype: complex
    vlen: ${ getattr(link, 'fft_len', 1) }

outputs:
-   domain: stream
    dtype: complex
    vlen: ${ getattr(link, 'fft_len', 1) }
-   domain: message
    id: channel
    optional: true

asserts:
- ${ isinstance(link, boss.Link) }

templates:
    imports: from gnuradio import boss
    make: boss.channel_tap(${link})

documentation: |-
    Estimates each frame's channel, adds the estimate to the frame for the BOSS Decoder, and publishes it.

    Link: a preset from the menu, or the ID of a BOSS Link variable.

    in, out: OFDM symbols from a BOSS Frame Sync. The estimate is the tag ofdm_sync_chan_taps.
    channel: a PDU of the carriers' complex gains, DC in the middle, with snr_db, cfo_hz, noise_var and sample_index. A BOSS Link Display plots it.

file_format: 1
