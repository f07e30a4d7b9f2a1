# SPDX-License-Identifier: GPL-3.0-or-later
id: boss_gateway
label: BOSS Gateway
category: '[BOSS]/Link'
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
-   id: capture_rate
    label: Capture rate (S/s)
    dtype: real
    default: '60e6'
-   id: offsets
    label: Channel offsets (Hz)
    dtype: real_vector
    default: '(-20e6, 0, 20e6)'
-   id: max_cfo
    label: Max offset (Hz)
    dtype: real
    default: '30e3'
-   id: antennas
    label: Antennas
    dtype: int
    default: '1'
    hide: ${ 'none' if antennas > 1 else 'part' }
-   id: threads
    label: Threads
    dtype: int
    default: '1'
    hide: ${ 'none' if threads > 1 else 'part' }
-   id: realtime
    label: Real time
    dtype: bool
    default: 'False'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
    hide: ${ 'none' if realtime else 'part' }
-   id: subtract
    label: Subtract
    dtype: bool
    default: 'False'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
    hide: ${ 'none' if subtract else 'part' }

inputs:
-   domain: stream
    dtype: complex
    multiplicity: ${ antennas }

outputs:
-   domain: message
    id: pdus
    optional: true
-   domain: message
    id: channel
    optional: true
-   domain: message
    id: counters
    optional: true

asserts:
- ${ isinstance(link, boss.Link) }
- ${ 0 <= max_cfo <= link.sample_rate / 2 }
- ${ 1 <= antennas <= 16 }
- ${ 1 <= threads <= 64 }
- ${ link.coherent or not subtract }
- ${ 0 < capture_rate <= 1000 * link.sample_rate }
- ${ 1 <= len(set(offsets)) == len(offsets) <= 64 }
- ${ max(map(abs, offsets), default=0) < capture_rate / 2 }

templates:
    imports: from gnuradio import boss
    make: |-
        boss.gateway(${link}, ${capture_rate}, ${offsets}, max_cfo=${max_cfo},
            antennas=${antennas}, threads=${threads}, realtime=${realtime}, subtract=${subtract})

documentation: |-
    Receives one link on up to 64 channels of a capture at once.

    Link: Automatic takes the flowgraph's BOSS Link variable, or indoor if it has none. Or choose a preset, or type a variable's ID.
    Capture rate: the radio's sample rate.
    Channel offsets: how far each channel's centre lies above the radio's frequency. Keep them off its DC spike.
    Max offset: the largest carrier offset, either way from a channel's centre, that is searched for.
    Antennas: each has a stream of its own. They must share a clock, and need no calibration.
    Threads: each takes one channel at a time.
    Real time: choose Yes behind a radio. Overload then costs the weakest packets first, and is counted in skipped and skipped_samples.
    Subtract: takes each decoded burst out of its channel, and finds those beneath it. It needs a coherent link.

    in: samples at the capture rate, and any scale.
    pdus: as from a BOSS Receiver. The metadata's offset_hz names the channel.
    channel: each packet's channel estimate.
    counters: those of a BOSS Receiver, summed over the channels.

file_format: 1
