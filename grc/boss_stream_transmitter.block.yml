# SPDX-License-Identifier: GPL-3.0-or-later
id: boss_stream_transmitter
label: BOSS Stream Transmitter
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
-   id: payload_bytes
    label: Packet (bytes)
    dtype: int
    default: '256'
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
-   domain: stream
    dtype: byte

outputs:
-   domain: stream
    dtype: complex

asserts:
- ${ isinstance(link, boss.Link) }
- ${ link.bare_codewords == 0 }
- ${ 6 <= payload_bytes <= link.max_payload }
- ${ 0 <= pad_before <= 2**24 }
- ${ 0 <= pad_after <= 2**24 }
- ${ 0 <= flush <= 2**24 }
- ${ not (continuous and length_tag) }
- ${ 0 <= capture_rate <= 1000 * link.sample_rate }
- ${ abs(offset_hz) < (capture_rate or link.sample_rate) / 2 }

templates:
    imports: from gnuradio import boss
    make: |-
        boss.stream_transmitter(${link}, payload_bytes=${payload_bytes},
            pad_before=${pad_before}, pad_after=${pad_after},
            length_tag=${length_tag}, flush=${flush}, continuous=${continuous},
            capture_rate=${capture_rate} or None, offset_hz=${offset_hz})

documentation: |-
    Sends a stream of bytes, such as a file, to a BOSS Stream Receiver. It takes bytes only as fast as the link sends them, so it drops none.

    Link: Automatic takes the flowgraph's BOSS Link variable, or indoor if it has none. Or choose a preset, or type a variable's ID.
    Packet: its size, with a header of 5 bytes. Bytes that do not fill a packet go out after 50 ms.
    The other parameters are those of the BOSS Transmitter.

    in: bytes. When they end, a last packet says so.
    out: bursts, as from a BOSS Transmitter.

    Capture rate, Link offset: as on the BOSS Transmitter.

file_format: 1
