# SPDX-License-Identifier: GPL-3.0-or-later
id: boss_soapy_sink
label: BOSS Soapy Sink
category: '[BOSS]/Link'
flags: [python, throttle]

parameters:
-   id: address
    label: Address
    dtype: string
    default: ''
-   id: sample_rate
    label: Rate (S/s)
    dtype: real
    default: '2e6'
-   id: frequency
    label: Frequency (Hz)
    dtype: real
    default: '915e6'
-   id: gain_db
    label: Gain (dB)
    dtype: real
    default: '0'
-   id: antenna
    label: Antenna
    dtype: string
    default: ''
    hide: ${ 'none' if antenna else 'part' }

inputs:
-   domain: stream
    dtype: complex

asserts:
- ${ sample_rate > 0 }

templates:
    imports: from gnuradio import boss
    make: boss.soapy_sink(${address}, ${sample_rate}, ${frequency}, ${gain_db}, ${antenna})
    callbacks:
    - set_frequency(${frequency})
    - set_gain(${gain_db})

documentation: |-
    Samples to a HackRF, Pluto, LimeSDR or other Soapy radio. It holds GNU Radio's Soapy Sink, and sets that radio's filter, port, gain stages and buffers as the command gr_boss does.

    Address: Soapy's device arguments, such as driver=hackrf. They must name a driver.
    Rate: a rate that the radio lacks is refused.
    Frequency: the radio's own. With a link offset, it is the link's frequency less that offset.
    Antenna: a port's name, or nothing for the port that suits the frequency.

    in: samples within ±1. The driver sends only full buffers, so set the BOSS Transmitter's Flush.

file_format: 1
