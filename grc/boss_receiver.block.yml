# SPDX-License-Identifier: GPL-3.0-or-later
id: boss_receiver
label: BOSS Receiver
category: '[BOSS]/Link'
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
-   id: subtract
    label: Subtract
    dtype: bool
    default: 'False'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
    hide: ${ 'none' if subtract else 'part' }
-   id: capture_rate
    label: Capture rate (S/s)
    dtype: real
    default: '0'
    hide: ${ 'none' if capture_rate else 'part' }
-   id: offset_hz
    label: Link offset (Hz)
    dtype: real
    default: '0'
    hide: ${ 'none' if offset_hz else 'part' }

inputs:
-   domain: stream
    dtype: complex
    multiplicity: ${ antennas }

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
-   domain: message
    id: constellation
    optional: true

asserts:
- ${ isinstance(link, boss.Link) }
- ${ 0 <= max_cfo <= link.sample_rate / 2 }
- ${ 1 <= antennas <= 16 }
- ${ 1 <= threads <= 64 }
- ${ link.coherent or not subtract }
- ${ 0 <= capture_rate <= 1000 * link.sample_rate }
- ${ abs(offset_hz) < (capture_rate or link.sample_rate) / 2 }

templates:
    imports: from gnuradio import boss
    make: |-
        boss.receiver(${link}, max_cfo=${max_cfo},
            antennas=${antennas}, threads=${threads}, realtime=${realtime}, subtract=${subtract},
            capture_rate=${capture_rate} or None, offset_hz=${offset_hz})

documentation: |-
    Finds and decodes bursts, down to well below the noise floor. It holds a BOSS Frame Sync, a BOSS Channel Tap and a BOSS Decoder.

    Link: Automatic takes the flowgraph's BOSS Link variable, or indoor if it has none. Or choose a preset, or type a variable's ID.
    Max offset: the largest carrier offset, either way, that is searched for. A wider search costs more time. Two radios of 2 ppm at 2.4 GHz differ by up to 10 kHz.
    Antennas: each has a stream of its own. They must share a clock, and need no calibration.
    Threads: these decode frames side by side.
    Real time: choose Yes behind a radio. Work beyond a frame's first pass then uses only idle time, so weak frames cannot cause an overflow. With No, the results never depend on timing.
    Subtract: takes each decoded burst out of the samples, and finds those beneath it. It needs a coherent link, uses one thread, and gives no constellation.
    Capture rate: the radio's sample rate, or 0 for the link's own.
    Link offset: how far the link lies above the radio's frequency, away from its DC spike. Tune the radio this much lower.

    in: samples at the capture rate or the link's, and any scale.
    pdus: each packet that passes its CRC, and every bare frame. Its metadata has mcs (the sender's rate, which needs no setting here), snr_db, cfo_hz, noise_var, channel, sample_index, sample_count, corrected and, if the source gave one, rx_time. Several antennas add antenna_snr_db, antenna_noise_var and antenna_channel.
    channel: each frame's channel estimate, for a BOSS Link Display.
    counters: dictionaries of detections, bad_headers, bad_crcs, corrected, packets, skipped, drops and gaps. Subtract adds skipped_samples.
    constellation: a PDU of each frame's first equalised cells, for the message input of a QT GUI Constellation Sink.

file_format: 1
