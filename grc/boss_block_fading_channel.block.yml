# SPDX-License-Identifier: GPL-3.0-or-later
id: boss_block_fading_channel
label: BOSS Block-Fading Channel
category: '[BOSS]/Channels'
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
-   id: ebn0_db
    label: Eb/N0 (dB)
    dtype: real
    default: '5'
-   id: seed
    label: Seed
    dtype: int
    default: '0'
    hide: ${ 'none' if seed else 'part' }

inputs:
-   domain: stream
    dtype: complex

outputs:
-   domain: stream
    dtype: complex
    multiplicity: ${ antennas }

asserts:
- ${ isinstance(code, boss.Code) }
- ${ 1 <= antennas <= 64 }
- ${ ebn0_db >= -100 }
- ${ seed >= 0 }

templates:
    imports: from gnuradio import boss
    make: boss.block_fading_channel(${code}, ${antennas}, ebn0_db=${ebn0_db}, seed=${seed})
    callbacks:
    - set_ebn0_db(${ebn0_db})

documentation: |-
    One transmitter heard by several antennas. Each has its own noise and its own Rayleigh gain, of mean power 1, drawn afresh for each codeword.

    Code: Automatic takes the flowgraph's BOSS Code variable, or simo-64-13 if it has none. Or choose a preset, or type a variable's ID. It sets how long a gain lasts, and the energy of a bit.
    Antennas: 1 to 64, one on each output.
    Eb/N0: at each antenna. It can change while the flowgraph runs.
    Seed: of the gains and the noise.

file_format: 1
