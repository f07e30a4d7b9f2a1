# SPDX-License-Identifier: GPL-3.0-or-later
id: boss_pattern_transmitter
label: BOSS Pattern Transmitter
category: '[BOSS]/Measuring'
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
-   id: count
    label: Count (0 = no end)
    dtype: int
    default: '0'
-   id: payload_bytes
    label: Packet (bytes)
    dtype: int
    default: '32'
    hide: ${ 'all' if getattr(link, 'bare_codewords', 0) else 'none' }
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
-   id: seed
    label: Seed
    dtype: int
    default: '0'
    hide: ${ 'none' if seed else 'part' }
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

outputs:
-   domain: stream
    dtype: complex

asserts:
- ${ isinstance(link, boss.Link) }
- ${ count >= 0 }
- ${ 0 <= seed < 2**32 }
- ${ link.bare_codewords == 0 or link.bare_codewords * link.code.bits >= 36 }
- ${ link.bare_codewords > 0 or 8 <= payload_bytes <= link.max_payload }
- ${ 0 <= pad_before <= 2**24 }
- ${ 0 <= pad_after <= 2**24 }
- ${ 0 <= flush <= 2**24 }
- ${ 0 <= capture_rate <= 1000 * link.sample_rate }
- ${ abs(offset_hz) < (capture_rate or link.sample_rate) / 2 }

templates:
    imports: from gnuradio import boss
    make: |-
        boss.pattern_transmitter(${link}, count=${count}, payload_bytes=${payload_bytes},
            pad_before=${pad_before}, pad_after=${pad_after}, seed=${seed},
            length_tag=${length_tag}, flush=${flush},
            capture_rate=${capture_rate} or None, offset_hz=${offset_hz})

documentation: |-
    Sends known pseudo-random frames back to back, as fast as the radio or the channel takes them. It is the transmitter of the paper's testbed. A BOSS Error Rate block with the same link, count and seed checks what arrives.

    Link: Automatic takes the flowgraph's BOSS Link variable, or indoor if it has none. Or choose a preset, or type a variable's ID.
    Count: codewords on a link of bare frames, and otherwise packets.
    Packet: its size, from 8 bytes. Bare frames take theirs from the link.
    Seed: picks the pattern.
    Pad before, Pad after: zeros inside each burst, while a radio's amplifier settles and its filters empty.
    Length tag: the name of a tag with each burst's length, for a sink that needs one.
    Flush: zeros after a burst that no other follows, to fill a driver's buffer. A HackRF needs 131072, and a Pluto 4096.

    out: bursts with tx_sob and tx_eob. For a USRP, leave the length tag empty here and in the sink.

    Capture rate, Link offset: as on the BOSS Transmitter.

file_format: 1
