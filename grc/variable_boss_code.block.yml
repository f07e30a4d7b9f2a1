# SPDX-License-Identifier: GPL-3.0-or-later
id: variable_boss_code
label: BOSS Code
category: '[BOSS]/Link'
flags: [show_id, python]

parameters:
-   id: preset
    label: Preset
    dtype: enum
    default: boss-128-16
    options: [boss-128-16, ca-boss-128-16, testbed-129-16, kerdock-128-16, simo-64-13, simo-128-15,
        custom]
    option_labels: [boss-128-16, ca-boss-128-16, testbed-129-16, kerdock-128-16, simo-64-13,
        simo-128-15, Custom]
-   id: length
    label: Length (symbols)
    dtype: int
    default: '128'
    hide: ${ 'none' if preset == 'custom' else 'all' }
-   id: num_blocks
    label: Blocks
    dtype: int
    default: '8'
    hide: ${ 'none' if preset == 'custom' else 'all' }
-   id: layers
    label: Layers
    dtype: raw
    default: '[boss.Layer([1], k=1, candidates=128), boss.Layer([-1], k=1, candidates=64)]'
    hide: ${ 'part' if preset == 'custom' else 'all' }
-   id: crc
    label: CRC (bits)
    dtype: int
    default: '0'
    hide: ${ 'none' if preset == 'custom' else 'all' }
-   id: dictionary
    label: Dictionary
    dtype: string
    default: '"auto"'
    options: ['"auto"', '"mub"', '"hadamard"', '"chirp"']
    option_labels: [Automatic, Mutually unbiased, Row-permuted Hadamard, Chirp-masked DFT]
    hide: ${ 'part' if preset == 'custom' else 'all' }

value: ${ boss.Code(length=length, blocks=num_blocks, layers=layers, crc=crc, dictionary=dictionary)
    if preset == 'custom' else boss.Code.preset(str(preset)) }

asserts:
- ${ preset != 'custom' or 16 <= length <= 4096 }
- ${ preset != 'custom' or num_blocks >= 1 }
- ${ preset != 'custom' or crc >= 0 }

templates:
    imports: from gnuradio import boss
    var_make: |-
        % if preset == 'custom':
        self.${id} = ${id} = boss.Code(length=${length}, blocks=${num_blocks}, layers=${layers}, crc=${crc}, dictionary=${dictionary})
        % else:
        self.${id} = ${id} = boss.Code.preset("${preset}")
        % endif

documentation: |-
    A BOSS code, for a BOSS Link or the multi-antenna blocks. Type this variable's ID into a Link's Code field; those blocks take it by themselves.

    Presets, named by length and message bits:
      boss-128-16: the paper's two-layer code, 8 blocks
      ca-boss-128-16: the same layers, 64 blocks and a 3-bit CRC, for list decoding
      testbed-129-16: the code of the paper's testbed, 4 blocks
      kerdock-128-16: the strongest of them, for the ML decoder
      simo-64-13, simo-128-15: for several antennas without channel knowledge

    Custom:
      Length: symbols in a codeword, 16 to 4096.
      Blocks: unitary matrices in the dictionary. The choice of block carries bits too.
      Layers: a list of boss.Layer(alphabet, k=non-zeros, candidates=places they may take).
      CRC: bits of an outer CRC, or 0 for none.
      Dictionary: how the matrices are built. Only Chirp-masked DFT suits a length that is no power of two.
    An impossible code turns the block red, and its error says what is allowed.

file_format: 1
