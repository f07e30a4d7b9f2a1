# SPDX-License-Identifier: GPL-3.0-or-later
id: boss_ofdm_framer
label: BOSS OFDM Framer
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

inputs:
-   domain: stream
    dtype: complex

outputs:
-   domain: stream
    dtype: complex

asserts:
- ${ isinstance(link, boss.Link) }
- ${ 0 <= pad_before <= 2**24 }
- ${ 0 <= pad_after <= 2**24 }

templates:
    imports: from gnuradio import boss
    make: boss.ofdm_framer(${link}, pad_before=${pad_before}, pad_after=${pad_after})

documentation: |-
    Makes a burst of each frame from a BOSS Encoder: the Schmidl-Cox preamble, the training, the codewords on OFDM carriers, and the link's pulse shaping.

    Link: a preset from the menu, or the ID of a BOSS Link variable.
    Pad before, Pad after: zeros inside each burst, while a radio's amplifier settles and its filters empty.

    Bursts carry tx_sob, tx_eob and any tx_time, and nothing comes out between them. Leave a USRP Sink's length tag empty.

file_format: 1
