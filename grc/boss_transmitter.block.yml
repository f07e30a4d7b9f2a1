# SPDX-License-Identifier: GPL-3.0-or-later
id: boss_transmitter
label: BOSS Transmitter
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
-   id: pad_before
    label: Pad before (samples)
    dtype: int
    default: '0'
    hide: ${ 'none' if pad_before else 'part' }
-   id: pad_after
    label: Pad after (samples)
    dtype: int
    default: '0'
    hide: ${ 'none' if pad_after else 'part' }
-   id: queue_size
    label: Queue (PDUs)
    dtype: int
    default: '4096'
    hide: part
-   id: length_tag
    label: Length tag
    dtype: string
    default: ''
    hide: ${ 'none' if length_tag else 'part' }
-   id: flush
    label: Flush (samples)
    dtype: int
    default: '0'
    hide: ${ 'none' if flush else 'part' }
-   id: continuous
    label: Continuous
    dtype: bool
    default: 'False'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
    hide: ${ 'none' if continuous else 'part' }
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
-   domain: message
    id: pdus

outputs:
-   domain: stream
    dtype: complex
-   domain: message
    id: counters
    optional: true

asserts:
- ${ isinstance(link, boss.Link) }
- ${ 0 <= pad_before <= 2**24 }
- ${ 0 <= pad_after <= 2**24 }
- ${ 1 <= queue_size <= 2**20 }
- ${ 0 <= flush <= 2**24 }
- ${ not (continuous and length_tag) }
- ${ 0 <= capture_rate <= 1000 * link.sample_rate }
- ${ abs(offset_hz) < (capture_rate or link.sample_rate) / 2 }

templates:
    imports: from gnuradio import boss
    make: |-
        boss.transmitter(${link}, pad_before=${pad_before}, pad_after=${pad_after},
            queue_size=${queue_size},
            length_tag=${length_tag}, flush=${flush}, continuous=${continuous},
            capture_rate=${capture_rate} or None, offset_hz=${offset_hz})

documentation: |-
    Turns each PDU of bytes into a burst for a radio or a BOSS Channel Model. It holds a BOSS Encoder and a BOSS OFDM Framer.

    Link: Automatic takes the flowgraph's BOSS Link variable, or indoor if it has none. Or choose a preset, or type a variable's ID.
    Pad before, Pad after: zeros inside each burst, while a radio's amplifier settles and its filters empty.
    Queue: PDUs that may wait. Further ones are dropped and counted, as are empty and oversized ones.
    Length tag: the name of a tag with each burst's length, for a sink that needs one.
    Flush: zeros after a burst that no other follows, to fill a driver's buffer. A HackRF needs 131072, a Pluto a thirtieth of a second, and a LimeSDR 20000.
    Continuous: zeros fill every pause and nothing is tagged, for sinks and filters that need an unbroken stream.
    Capture rate: the radio's sample rate, or 0 for the link's own.
    Link offset: how far the link lies above the radio's frequency, away from its DC spike. Tune the radio this much lower.

    pdus: 1 to 1500 bytes, or exactly one bare frame. Text, as from a QT GUI Message Edit Box, is sent as UTF-8. A tx_time in the metadata, as (seconds, fraction), times the burst. An mcs there, from 0 to 6, sets this packet's rate on boss-ldpc.
    out: bursts with tx_sob and tx_eob. For a USRP, leave the length tag empty here and in the sink.
    counters: a dictionary of packets, drops and bad_pdus.

file_format: 1
