# SPDX-License-Identifier: GPL-3.0-or-later
id: boss_encoder
label: BOSS Encoder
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
-   id: queue_size
    label: Queue (PDUs)
    dtype: int
    default: '4096'
    hide: part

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
- ${ 1 <= queue_size <= 2**20 }

templates:
    imports: from gnuradio import boss
    make: boss.encoder(${link}, queue_size=${queue_size})

documentation: |-
    Turns each PDU of bytes into the BOSS codewords of one frame, header and CRC included. Connect it to a BOSS OFDM Framer.

    Link: Automatic takes the flowgraph's BOSS Link variable, or indoor if it has none. Or choose a preset, or type a variable's ID.
    Queue: PDUs that may wait. Further ones are dropped and counted, as are empty and oversized ones.

    pdus: 1 to 1500 bytes, or exactly one bare frame. Text is sent as UTF-8. A tx_time in the metadata, as (seconds, fraction), times the burst. An mcs there, from 0 to 6, sets this packet's rate on boss-ldpc.
    out: the cells. Each frame's first has the tags packet_len and, above rate 0, mcs.
    counters: a dictionary of packets, drops and bad_pdus.

file_format: 1
