# SPDX-License-Identifier: GPL-3.0-or-later
id: boss_codeword_encoder
label: BOSS Codeword Encoder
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

inputs:
-   domain: stream
    dtype: int

outputs:
-   domain: stream
    dtype: complex

asserts:
- ${ isinstance(code, boss.Code) }
- ${ code.bits <= 32 }

templates:
    imports: from gnuradio import boss
    make: boss.codeword_encoder(${code})

documentation: |-
    Turns each message into the symbols of one codeword, with no frame around them. For packets, use BOSS Transmitter.

    Code: Automatic takes the flowgraph's BOSS Code variable, or simo-64-13 if it has none. Or choose a preset, or type a variable's ID. The code may have up to 32 bits.

    In: integers from 0 to 2**code.bits - 1. Any other is logged and sent as silence.
    Out: code.length symbols for each, of mean power 1.

file_format: 1
