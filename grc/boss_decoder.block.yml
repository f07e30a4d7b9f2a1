# SPDX-License-Identifier: GPL-3.0-or-later
id: boss_decoder
label: BOSS Decoder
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
-   id: threads
    label: Threads
    dtype: int
    default: '1'
    hide: ${ 'none' if threads > 1 else 'part' }
-   id: realtime
    label: Real time
    dtype: bool
    default: 'False'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
    hide: ${ 'none' if realtime else 'part' }
-   id: estimate
    label: Estimate
    dtype: string
    default: '"refine"'
    options: ['"refine"', '"given"']
    option_labels: [Refine, Given]
    hide: ${ 'none' if estimate == 'given' else 'part' }

inputs:
-   domain: stream
    dtype: complex
    vlen: ${ getattr(link, 'fft_len', 1) }
    multiplicity: ${ antennas }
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
-   domain: message
    id: channel
    optional: true
-   domain: message
    id: constellation
    optional: true

asserts:
- ${ isinstance(link, boss.Link) }
- ${ 1 <= antennas <= 16 }
- ${ 1 <= threads <= 64 }
- ${ estimate == 'refine' or (estimate == 'given' and link.coherent) }

templates:
    imports: from gnuradio import boss
    make: |-
        boss.decoder(${link},
            antennas=${antennas}, threads=${threads}, realtime=${realtime}, estimate=${estimate})

documentation: |-
    Decodes the frames from a BOSS Frame Sync or Channel Tap with the link's decoder, refining the channel estimate as it goes.

    Link: Automatic takes the flowgraph's BOSS Link variable, or indoor if it has none. Or choose a preset, or type a variable's ID.
    Antennas: each has a stream of its own. They must share a clock, and need no calibration.
    Threads: these decode frames side by side.
    Real time: choose Yes behind a radio. Work beyond a frame's first pass then uses only idle time, so weak frames cannot cause an overflow. With No, the results never depend on timing.
    Estimate: Refine only starts from a tagged estimate, and recovers even from a wrong one. Given uses the tag ofdm_sync_chan_taps and nothing else, for comparing estimators; a frame without it is dropped, and counted in bad_taps.

    pdus: each packet that passes its CRC, and every bare frame. Its metadata has mcs (the sender's rate), snr_db, cfo_hz, noise_var, channel, sample_index, sample_count, corrected and, if the source gave one, rx_time.
    counters: a dictionary of packets, corrected, bad_crcs and skipped. What comes to the input of that name, as from a BOSS Frame Sync, is added to it.
    channel: the first estimate of every frame, as from a BOSS Channel Tap.
    constellation: a PDU of each frame's first equalised cells, for the message input of a QT GUI Constellation Sink.

file_format: 1
