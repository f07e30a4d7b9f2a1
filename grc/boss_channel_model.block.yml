# SPDX-License-Identifier: GPL-3.0-or-later
id: boss_channel_model
label: BOSS Channel Model
category: '[BOSS]/Channels'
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
-   id: snr_db
    label: SNR (dB)
    dtype: real
    default: '0'
-   id: channel
    label: Channel
    dtype: string
    default: '"unit-seven-tap"'
    options: ['"unit-seven-tap"', '"seven-tap"', '"rayleigh"', '"awgn"']
    option_labels: [Unit seven-tap, Seven-tap, Flat Rayleigh, AWGN]
-   id: cfo_hz
    label: Offset (Hz)
    dtype: real
    default: '0'
-   id: delay
    label: Delay (samples)
    dtype: real
    default: '0'
    hide: ${ 'none' if delay else 'part' }
-   id: gap
    label: Gap (samples)
    dtype: int
    default: '1000'
    hide: part
-   id: seed
    label: Seed
    dtype: int
    default: '0'
    hide: ${ 'none' if seed else 'part' }
-   id: decay
    label: Decay (per tap)
    dtype: real
    default: '1.0'
    hide: part
-   id: doppler_hz
    label: Doppler (Hz)
    dtype: real
    default: '0'
    hide: ${ 'none' if doppler_hz else 'part' }
-   id: clock_ppm
    label: Clock offset (ppm)
    dtype: real
    default: '0'
    hide: ${ 'none' if clock_ppm else 'part' }
-   id: drift_hz_per_s
    label: Drift (Hz/s)
    dtype: real
    default: '0'
    hide: ${ 'none' if drift_hz_per_s else 'part' }
-   id: interferers
    label: Interferers
    dtype: string
    default: '""'
    options: ['""', '"neighbour"', '"narrow"', '"tones"', '"many-tones"', '"pulses"',
        '"many-pulses"', '"bluetooth"', '"burst"', '"noise"']
    option_labels: [None, Neighbour, Narrow signal, 5 tones, 16 tones, Pulses, Many pulses,
        Bluetooth, Burst of noise, Wideband noise]
    hide: ${ 'none' if interferers else 'part' }
-   id: antennas
    label: Antennas
    dtype: int
    default: '1'
    hide: ${ 'none' if antennas > 1 else 'part' }
-   id: angle
    label: Angle (degrees)
    dtype: raw
    default: None
    hide: ${ 'part' if angle is None else 'none' }
-   id: block_fading
    label: Block fading (symbols)
    dtype: int
    default: '0'
    hide: ${ 'none' if block_fading else 'part' }

inputs:
-   domain: stream
    dtype: complex

outputs:
-   domain: stream
    dtype: complex
    multiplicity: ${ antennas }

asserts:
- ${ isinstance(link, boss.Link) }
- ${ channel in boss.channel_names() or channel.startswith(('profile:', 'taps:')) }
- ${ snr_db >= -100 }
- ${ abs(cfo_hz) <= link.sample_rate / 2 }
- ${ 0 <= delay <= 10**8 }
- ${ 0 <= gap <= 10**8 }
- ${ seed >= 0 }
- ${ abs(decay) <= 10 }
- ${ 0 <= doppler_hz <= link.sample_rate / 100 }
- ${ doppler_hz == 0 or channel != 'awgn' }
- ${ abs(clock_ppm) <= 1000 }
- ${ boss.BurstChannel(link, snr_db, interferers=interferers) }
- ${ 1 <= antennas <= 16 }
- ${ angle is None or abs(angle) <= 90 }
- ${ 0 <= block_fading <= 10**6 }
- ${ doppler_hz == 0 or block_fading == 0 }

templates:
    imports: from gnuradio import boss
    make: |-
        boss.channel_model(${link}, snr_db=${snr_db}, channel=${channel}, cfo_hz=${cfo_hz},
            delay=${delay}, gap=${gap}, seed=${seed}, decay=${decay}, doppler_hz=${doppler_hz},
            clock_ppm=${clock_ppm}, antennas=${antennas}, interferers=${interferers},
            angle=${angle}, block_fading=${block_fading}, drift_hz_per_s=${drift_hz_per_s})
    callbacks:
    - set_snr_db(${snr_db})
    - set_cfo_hz(${cfo_hz})
    - set_delay(${delay})
    - set_clock_ppm(${clock_ppm})
    - set_interferers(${interferers})

documentation: |-
    What happens to a burst between two radios, with a new channel for each burst. A burst runs from tx_sob to tx_eob.

    Link: Automatic takes the flowgraph's BOSS Link variable, or indoor if it has none. Or choose a preset, or type a variable's ID.
    SNR: the bursts' mean power over the noise in each radio sample. Upsampling by 20 puts it 13 dB below the SNR in the signal's band.
    Channel: Seven-tap is Rayleigh, with taps one OFDM sample apart. Unit seven-tap scales each draw to energy 1, so that no burst fades away. AWGN only turns the phase.
    Offset: of the carrier.
    Delay: before each burst, whole or not.
    Gap: idle, noisy samples after each burst.
    Seed: of the taps and the noise.
    Decay: tap i has power exp(-decay * i).
    Doppler: the largest shift of the taps' Jakes spectrum.
    Clock offset: positive if the transmitter's sample clock is the faster.
    Interferers: one from the menu, or several with their parameters, such as "neighbour,tones:count=3:db=20". Levels are over the noise.
    Antennas: each has an output, with taps and noise of its own. AWGN gives them equal gains and random phases.
    Angle: if it is not None, the bursts cross a half-wavelength line array as one wave, from this far off its broadside.
    Block fading: if it is above 0, new taps are drawn after every so many OFDM symbols.

    SNR, offset, delay, clock offset and interferers can change while the flowgraph runs.

file_format: 1
