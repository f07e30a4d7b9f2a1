# SPDX-License-Identifier: GPL-3.0-or-later
id: boss_stream_receiver
label: BOSS Stream Receiver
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
-   domain: stream
    dtype: byte
-   domain: message
    id: counters
    optional: true

asserts:
- ${ isinstance(link, boss.Link) }
- ${ link.bare_codewords == 0 }
- ${ 0 <= max_cfo <= link.sample_rate / 2 }
- ${ 1 <= antennas <= 16 }
- ${ 1 <= threads <= 64 }
- ${ 0 <= capture_rate <= 1000 * link.sample_rate }
- ${ abs(offset_hz) < (capture_rate or link.sample_rate) / 2 }

templates:
    imports: from gnuradio import boss
    make: |-
        boss.stream_receiver(${link}, max_cfo=${max_cfo},
            antennas=${antennas}, threads=${threads}, realtime=${realtime},
            capture_rate=${capture_rate} or None, offset_hz=${offset_hz})

documentation: |-
    Puts out the bytes of a BOSS Stream Transmitter, up to the last. Bytes that the channel loses are left out, with a warning that says how many. To repair such losses, send a file with gr_boss tx --file.

    The parameters are those of the BOSS Receiver. Choose Real time behind a radio.

    in: samples at the link's rate and any scale.
    out: bytes. Behind a radio they never end, so make a File Sink unbuffered.
    counters: a dictionary of bytes, lost_bytes, whole_streams, broken_streams and foreign_packets.

    Capture rate, Link offset: as on the BOSS Receiver.

file_format: 1
