# SPDX-License-Identifier: GPL-3.0-or-later
id: boss_decoder
label: BOSS Decoder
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
-   domain: message
    id: counters
    optional: true

outputs:
-   domain: message
    id: pdus
    optional: true
-   domain: message
    id: counters
    optional: true

asserts:
- ${ isinstance(link, boss.Link) }

templates:
    imports: from gnuradio import boss
    make: boss.decoder(${link})

documentation: |-
    Decodes the frames from a BOSS Channel Tap with the link's decoder, refining the channel estimate as it goes.

    Link: a preset from the menu, or the ID of a BOSS Link variable.

    pdus: each packet that passes its CRC, and every bare frame. Its metadata has snr_db, cfo_hz, noise_var, channel, sample_index, sample_count, corrected and, if the source gave one, rx_time.
    counters: a dictionary of packets, corrected and bad_crcs. What comes to the input of that name, as from a BOSS Frame Sync, is added to it.

file_format: 1
