# SPDX-License-Identifier: GPL-3.0-or-later
id: boss_noncoherent_decoder
label: BOSS Non-coherent Decoder
category: '[BOSS]/Parts'
flags: [python]

parameters:
-   id: code
    label: Code
    dtype: raw
    default: 'boss.from_flowgraph(vars(), boss.Code.preset("simo-64-13"))'
    options:
    - 'boss.from_flowgraph(vars(), boss.Code.preset("simo-64-13"))'
    - 'boss.Code.preset("simo-64-13")'
    - 'boss.Code.preset("simo-128-15")'
    option_labels: [Automatic, simo-64-13, simo-128-15]
-   id: antennas
    label: Antennas
    dtype: int
    default: '4'
-   id: algorithm
    label: Algorithm
    dtype: string
    default: '"quasi-ml"'
    options: ['"quasi-ml"', '"nsd"', '"nsd-paper"']
    option_labels: [Quasi-ML, Sphere (NSD), Sphere (the paper's)]
-   id: sphere
    label: Sphere (indices)
    dtype: int
    default: '8'
    hide: ${ 'all' if algorithm == 'quasi-ml' else 'none' }

inputs:
-   domain: stream
    dtype: complex
    multiplicity: ${ antennas }

outputs:
-   label: message
    domain: stream
    dtype: int
-   label: confidence
    domain: stream
    dtype: float
    optional: true

asserts:
- ${ isinstance(code, boss.Code) }
- ${ 1 <= antennas <= 64 }
- ${ algorithm in ('quasi-ml', 'nsd', 'nsd-paper') }
- ${ len(code.layers) == 1 and len(code.layers[0].alphabet) == 1 and code.layers[0].k <= 4 }
- ${ code.bits + code.crc <= 26 }
- ${ algorithm == 'quasi-ml' or code.layers[0].k <= sphere <= 4096 }

templates:
    imports: from gnuradio import boss
    make: boss.noncoherent_decoder(${code}, ${antennas}, algorithm=${algorithm}, sphere=${sphere})

documentation: |-
    Decodes codewords from several antennas, without pilots: it needs neither their gains nor their noise level. The inputs must be aligned and start with a codeword, and a gain must hold still for a codeword.

    Code: Automatic takes the flowgraph's BOSS Code variable, or simo-64-13 if it has none. Or choose a preset, or type a variable's ID. The code must have one layer of 1 to 4 equal non-zeros.
    Antennas: 1 to 64, one on each input.
    Algorithm: Quasi-ML finds the best of all codewords. The sphere decoders search around the strongest indices; the paper's is the slower.
    Sphere: how many indices they keep in each block.

    message: one integer for each codeword, or -1 if no candidate passed the CRC or the input was not finite.
    confidence: the log-likelihood, in nats, by which the message leads the next best.

file_format: 1
