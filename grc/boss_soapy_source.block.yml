# SPDX-License-Identifier: GPL-3.0-or-later
id: boss_soapy_source
label: BOSS Soapy Source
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
    default: '30'
-   id: antenna
    label: Antenna
    dtype: string
    default: ''
    hide: ${ 'none' if antenna else 'part' }

outputs:
-   domain: stream
    dtype: complex

asserts:
- ${ sample_rate > 0 }

templates:
    imports: from gnuradio import boss
    make: boss.soapy_source(${address}, ${sample_rate}, ${frequency}, ${gain_db}, ${antenna})
    callbacks:
    - set_frequency(${frequency})
    - set_gain(${gain_db})

documentation: |-
    Samples from a HackRF, Pluto, LimeSDR, RTL-SDR, SDRplay or other Soapy radio. It holds GNU Radio's Soapy Source, and sets that radio's filter, port, gain stages and buffers as the command gr_boss does.

    Address: Soapy's device arguments, such as driver=rtlsdr. They must name a driver.
    Rate: a rate that the radio lacks is refused.
    Frequency: the radio's own. With a link offset, it is the link's frequency less that offset.
    Antenna: a port's name, or nothing for the port that suits the frequency.

    out: samples, with gr-soapy's tags.

file_format: 1
