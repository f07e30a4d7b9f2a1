# SPDX-License-Identifier: GPL-3.0-or-later
id: boss_ofdm_framer
label: BOSS OFDM Framer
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
- ${ 0 <= flush <= 2**24 }
- ${ not (continuous and length_tag) }

templates:
    imports: from gnuradio import boss
    make: |-
        boss.ofdm_framer(${link}, pad_before=${pad_before}, pad_after=${pad_after},
            length_tag=${length_tag}, flush=${flush}, continuous=${continuous})

documentation: |-
    Makes a burst of each frame from a BOSS Encoder: the Schmidl-Cox preamble, the training, the codewords on OFDM carriers, and the link's pulse shaping.

    Link: Automatic takes the flowgraph's BOSS Link variable, or indoor if it has none. Or choose a preset, or type a variable's ID.
    Pad before, Pad after: zeros inside each burst, while a radio's amplifier settles and its filters empty.
    Length tag: the name of a tag with each burst's length, for a sink that needs one.
    Flush: zeros after a burst that no other follows, to fill a driver's buffer. A HackRF needs 131072, and a Pluto 4096.
    Continuous: zeros fill every pause and nothing is tagged, for sinks and filters that need an unbroken stream.

    Bursts carry tx_sob, tx_eob and any tx_time. For a USRP, leave the length tag empty here and in the sink.

file_format: 1
