# SPDX-License-Identifier: GPL-3.0-or-later
id: boss_link_monitor
label: BOSS Link Monitor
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
-   id: history
    label: History (0.1 s steps)
    dtype: int
    default: '200'
    hide: part
-   id: antennas
    label: Antennas
    dtype: int
    default: '1'
    hide: ${ 'none' if antennas > 1 else 'part' }
-   id: reference
    label: Reference name
    dtype: string
    default: ''
    hide: ${ 'none' if reference else 'part' }

inputs:
-   domain: message
    id: counters
    optional: true
-   domain: message
    id: channel
    optional: true
-   domain: message
    id: reference
    optional: true
    hide: ${ not reference }

outputs:
-   label: gain
    domain: stream
    dtype: float
    vlen: ${ antennas * getattr(link, 'fft_len', 1) }
-   label: snr
    domain: stream
    dtype: float
    vlen: ${ history }
-   label: errors
    domain: stream
    dtype: float
    vlen: ${ history }
-   label: ref
    domain: stream
    dtype: float
    vlen: ${ history }
    hide: ${ not reference }

asserts:
- ${ isinstance(link, boss.Link) }
- ${ 2 <= history <= 10000 }
- ${ 1 <= antennas <= 16 }

templates:
    imports: from gnuradio import boss
    make: |-
        boss.link_monitor(${link}, history=${history},
            antennas=${antennas}, reference=${reference})

documentation: |-
    Turns a link's messages into vectors for three QT GUI Vector Sinks, ten times a second. It is for plots of your own; a BOSS Link Display has them ready.

    Link: Automatic takes the flowgraph's BOSS Link variable, or indoor if it has none. Or choose a preset, or type a variable's ID.
    History: the length of the snr and errors vectors.
    Antennas: as at the receiver. With several, gain has their estimates in turn, each plus its antenna's SNR.
    Reference name: if it is not empty, the port reference takes a second BOSS Error Rate block, for comparison.

    counters: from a BOSS Error Rate block.
    channel: from a BOSS Receiver or Channel Tap. The receiver's pdus also serve.
    gain: the latest channel estimate in dB, relative to its mean, with DC in the middle.
    snr: in dB, the newest last.
    errors: log10 of the error rate over two seconds. No errors show as -4, and silence after the first frame as 0.
    ref: the same for the reference.

    What is not known, as before the start, is -100.

file_format: 1
