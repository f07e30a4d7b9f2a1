# SPDX-License-Identifier: GPL-3.0-or-later
id: boss_error_rate
label: BOSS Error Rate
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
-   id: seed
    label: Seed
    dtype: int
    default: '0'
    hide: ${ 'none' if seed else 'part' }
-   id: report
    label: Print result
    dtype: bool
    default: 'True'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
    hide: part
-   id: label
    label: Label
    dtype: string
    default: ''
    hide: ${ 'none' if label else 'part' }

inputs:
-   domain: message
    id: pdus

outputs:
-   domain: message
    id: counters
    optional: true

asserts:
- ${ isinstance(link, boss.Link) }
- ${ count >= 0 }
- ${ 0 <= seed < 2**32 }
- ${ link.bare_codewords == 0 or link.bare_codewords * link.code.bits >= 36 }

templates:
    imports: from gnuradio import boss
    make: |-
        boss.error_rate(${link}, count=${count}, seed=${seed}, report=${report},
            label=${label})

documentation: |-
    Checks received PDUs against the frames of a BOSS Pattern Source or Pattern Transmitter, which may be on another host. It counts codeword errors in bare frames, and otherwise packet errors. A lost frame counts as all wrong.

    Link: Automatic takes the flowgraph's BOSS Link variable, or indoor if it has none. Or choose a preset, or type a variable's ID.
    Count: as at the source. Frames missing from the run's start count at once, and those missing from its end when the input ends. If you stop the flowgraph before that, the rest is not counted. With 0, counting begins at the first frame heard.
    Seed: as at the source.
    Print result: when the run or the flowgraph ends, with a 95% confidence interval.
    Label: is printed before the result.

    counters: a dictionary of sent, errors, frames, lost_frames, unknown_frames, repeated_frames, restarts, complete, uncounted, and the interval's rate_low and rate_high, for a BOSS Link Display.

    The count starts again when the transmitter does.

file_format: 1
