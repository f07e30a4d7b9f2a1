# SPDX-License-Identifier: GPL-3.0-or-later
id: boss_pattern_source
label: BOSS Pattern Source
category: '[BOSS]/Measuring'
flags: [python, throttle]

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
-   id: interval
    label: Interval (s)
    dtype: real
    default: '0.01'
-   id: seed
    label: Seed
    dtype: int
    default: '0'
    hide: ${ 'none' if seed else 'part' }

outputs:
-   domain: message
    id: pdus

asserts:
- ${ isinstance(link, boss.Link) }
- ${ count >= 0 }
- ${ 0 <= seed < 2**32 }
- ${ link.bare_codewords == 0 or link.bare_codewords * link.code.bits >= 36 }
- ${ link.bare_codewords > 0 or 8 <= payload_bytes <= link.max_payload }
- ${ 0 < interval <= 3600 }

templates:
    imports: from gnuradio import boss
    make: |-
        boss.pattern_source(${link}, count=${count}, payload_bytes=${payload_bytes},
            interval=${interval}, seed=${seed})
    callbacks:
    - set_interval(${interval})

documentation: |-
    Publishes known pseudo-random frames as PDUs, for a BOSS Error Rate block with the same link, count and seed.

    Link: Automatic takes the flowgraph's BOSS Link variable, or indoor if it has none. Or choose a preset, or type a variable's ID.
    Count: codewords on a link of bare frames, and otherwise packets.
    Packet: its size, from 8 bytes. Bare frames take theirs from the link.
    Seed: picks the pattern.
    Interval: from one frame to the next. Frames that come faster than the link takes them fill the transmitter's queue; to fill a link, use a BOSS Pattern Transmitter.

file_format: 1
