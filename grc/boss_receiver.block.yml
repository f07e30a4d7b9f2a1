# SPDX-License-Identifier: GPL-3.0-or-later
id: boss_receiver
label: BOSS Receiver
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
-   id: max_cfo
    label: Max offset (Hz)
    dtype: real
    default: '30e3'

inputs:
-   domain: stream
    dtype: complex

outputs:
-   domain: message
    id: pdus
    optional: true
-   domain: message
    id: channel
    optional: true
-   domain: message
    id: counters
    optional: true

asserts:
- ${ isinstance(link, boss.Link) }
- ${ 0 <= max_cfo <= link.sample_rate / 2 }

templates:
    imports: from gnuradio import boss
    make: boss.receiver(${link}, max_cfo=${max_cfo})

documentation: |-
    Finds and decodes bursts, down to well below the noise floor. It holds a BOSS Frame Sync, a BOSS Channel Tap and a BOSS Decoder.

    Link: a preset from the menu, or the ID of a BOSS Link variable.
    Max offset: the largest carrier offset, either way, that is searched for. A wider search costs more time. Two radios of 2 ppm at 2.4 GHz differ by up to 10 kHz.

    in: samples at the link's rate and any scale.
    pdus: each packet that passes its CRC, and every bare frame. Its metadata has snr_db, cfo_hz, noise_var, channel, sample_index, sample_count, corrected and, if the source gave one, rx_time.
    channel: each frame's channel estimate, for a BOSS Link Display.
    counters: dictionaries of detections, bad_headers, bad_crcs, corrected, packets, drops and gaps.

file_format: 1
