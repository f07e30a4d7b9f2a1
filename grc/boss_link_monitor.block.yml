# SPDX-License-Identifier: GPL-3.0-or-later
id: boss_link_monitor
label: BOSS Link Monitor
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
-   id: history
    label: History (0.1 s steps)
    dtype: int
    default: '200'
    hide: part

inputs:
-   domain: message
    id: counters
    optional: true
-   domain: message
    id: channel
    optional: true

outputs:
-   label: gain
    domain: stream
    dtype: float
    vlen: ${ getattr(link, 'fft_len', 1) }
-   label: snr
    domain: stream
    dtype: float
    vlen: ${ history }
-   label: errors
    domain: stream
    dtype: float
    vlen: ${ history }

asserts:
- ${ isinstance(link, boss.Link) }
- ${ 2 <= history <= 10000 }

templates:
    imports: from gnuradio import boss
    make: boss.link_monitor(${link}, history=${history})

documentation: |-
    Turns a link's messages into vectors for three QT GUI Vector Sinks, ten times a second. It is for plots of your own; a BOSS Link Display has them ready.

    Link: a preset from the menu, or the ID of a BOSS Link variable.
    History: the length of the snr and errors vectors.

    counters: from a BOSS Error Rate block.
    channel: from a BOSS Receiver or Channel Tap.
    gain: the latest channel estimate in dB, relative to its mean, with DC in the middle.
    snr: in dB, the newest last.
    errors: log10 of the error rate over two seconds. No errors show as -4, and silence as 0.

file_format: 1
