# SPDX-License-Identifier: GPL-3.0-or-later
id: boss_link_display
label: BOSS Link Display
category: '[BOSS]/Measuring'
flags: [python, need_qt_gui]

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
-   id: frequency
    label: Frequency (Hz)
    dtype: real
    default: '0'
    hide: ${ 'none' if frequency else 'part' }
-   id: spectrum_range
    label: Spectrum range (dB)
    dtype: real_vector
    default: '(-100, -20)'
    hide: part
-   id: snr_range
    label: SNR range (dB)
    dtype: real_vector
    default: '(-20, 30)'
    hide: part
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
-   id: gui_hint
    label: GUI Hint
    dtype: gui_hint
    hide: part

inputs:
-   domain: message
    id: counters
    optional: true
-   domain: message
    id: channel
    optional: true
-   domain: stream
    dtype: complex
-   domain: message
    id: reference
    optional: true
    hide: ${ not reference }

asserts:
- ${ isinstance(link, boss.Link) }
- ${ len(spectrum_range) == 2 and spectrum_range[0] < spectrum_range[1] }
- ${ len(snr_range) == 2 and snr_range[0] < snr_range[1] }
- ${ 2 <= history <= 10000 }
- ${ 1 <= antennas <= 16 }

templates:
    imports: from gnuradio import boss
    make: |-
        boss.link_display(${link}, frequency=${frequency}, spectrum_range=${spectrum_range},
            snr_range=${snr_range}, history=${history},
            antennas=${antennas}, reference=${reference})
        ${gui_hint() % 'self.{}.widget'.format(id)}
    callbacks:
    - set_frequency(${frequency})

documentation: |-
    Shows a link live in a QT GUI flowgraph: the spectrum, the channel estimate, the SNR, the error rate over two seconds, and the counts so far.

    Link: Automatic takes the flowgraph's BOSS Link variable, or indoor if it has none. Or choose a preset, or type a variable's ID.
    Frequency: of the carrier, for the spectrum's axis.
    Spectrum range, SNR range: the lowest and highest values of those plots.
    History: how far back the SNR and error plots reach.
    GUI Hint: the place in the window, as row, column, rows, columns.
    Antennas: as at the receiver. With several, the channel plot has the SNR of each antenna's carriers, side by side.
    Reference name: if it is not empty, the port reference takes a second BOSS Error Rate block, for comparison.

    in: the samples that the receiver gets, from its first antenna.
    channel: from a BOSS Receiver or Channel Tap. If gains change within a frame, its preamble reads too low an SNR: connect the receiver's pdus here instead.
    counters: from a BOSS Error Rate block. No errors are drawn at -4, and silence after the first frame at 0.

file_format: 1
