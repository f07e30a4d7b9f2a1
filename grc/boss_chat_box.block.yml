# SPDX-License-Identifier: GPL-3.0-or-later
id: boss_chat_box
label: BOSS Chat Box
category: '[BOSS]/Link'
flags: [python, need_qt_gui, throttle]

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
-   id: title
    label: Title
    dtype: string
    default: Chat
-   id: gui_hint
    label: GUI Hint
    dtype: gui_hint
    hide: part

inputs:
-   domain: message
    id: pdus
    optional: true

outputs:
-   domain: message
    id: pdus
    optional: true

asserts:
- ${ isinstance(link, boss.Link) }
- ${ link.bare_codewords == 0 }

templates:
    imports: from gnuradio import boss
    make: |-
        boss.chat_box(${link}, title=${title})
        ${gui_hint() % 'self.{}.widget'.format(id)}

documentation: |-
    Shows a conversation in a QT GUI flowgraph, with a line to type in. On one radio, put a BOSS Station between this and the link, or each line comes back.

    Link: Automatic takes the flowgraph's BOSS Link variable, or indoor if it has none. Or choose a preset, or type a variable's ID. A line that is too long for it is refused.
    GUI Hint: the place in the window, as row, column, rows, columns.

    pdus in: shown as UTF-8 text.
    pdus out: each line, as UTF-8, when Enter is pressed.

file_format: 1
