# SPDX-License-Identifier: GPL-3.0-or-later
id: variable_boss_link
label: BOSS Link
category: '[BOSS]/Link'
flags: [show_id, python]

parameters:
-   id: preset
    label: Preset
    dtype: string
    default: '"indoor"'
    options: ['"indoor"', '"testbed"', '"long-range"', '"boss-ldpc"', '"simo"', '"boss-msk"']
    option_labels: [indoor, testbed, long-range, boss-ldpc, simo, boss-msk]
-   id: sample_rate
    label: Sample rate (S/s)
    dtype: real
    default: 20e6
-   id: mcs
    label: Rate (MCS)
    dtype: int
    default: '0'
    hide: ${ 'none' if mcs or preset in ('boss-ldpc', 'boss-msk') else 'part' }
-   id: bare_codewords
    label: Bare codewords
    dtype: int
    default: '0'
    hide: ${ 'none' if bare_codewords else 'part' }
-   id: code
    label: Code
    category: Overrides
    dtype: raw
    hide: ${ 'part' if code is None else 'none' }
-   id: decoder
    label: Decoder
    category: Overrides
    dtype: string
    default: '""'
    options: ['""', '"mmse-a-map"', '"ml"', '"map"', '"nsd"', '"quasi-ml"']
    option_labels: [As in the preset, MMSE-A-MAP, Maximum likelihood, MAP (flat channels),
        NSD (non-coherent), Quasi-ML (non-coherent)]
    hide: ${ 'none' if decoder else 'part' }
-   id: list_size
    label: List size
    category: Overrides
    dtype: raw
    hide: ${ 'part' if list_size is None else 'none' }
-   id: fft_len
    label: FFT length
    category: Overrides
    dtype: raw
    hide: ${ 'part' if fft_len is None else 'none' }
-   id: cp_len
    label: Prefix (samples)
    category: Overrides
    dtype: raw
    hide: ${ 'part' if cp_len is None else 'none' }
-   id: carriers
    label: Data carriers
    category: Overrides
    dtype: raw
    hide: ${ 'part' if carriers is None else 'none' }
-   id: training
    label: Training (symbols)
    category: Overrides
    dtype: raw
    hide: ${ 'part' if training is None else 'none' }
-   id: upsampling
    label: Upsampling
    category: Overrides
    dtype: raw
    hide: ${ 'part' if upsampling is None else 'none' }
-   id: rolloff
    label: Roll-off
    category: Overrides
    dtype: raw
    hide: ${ 'part' if rolloff is None else 'none' }
-   id: papr_db
    label: Peak to mean (dB)
    category: Overrides
    dtype: raw
    hide: ${ 'part' if papr_db is None else 'none' }
-   id: format
    label: Frame format
    category: Overrides
    dtype: raw
    hide: ${ 'part' if format is None else 'none' }
-   id: coherent
    label: Coherent
    category: Overrides
    dtype: raw
    hide: ${ 'part' if coherent is None else 'none' }
-   id: sphere
    label: NSD sphere
    category: Overrides
    dtype: raw
    hide: ${ 'part' if sphere is None else 'none' }

value: "${ boss.Link.preset(preset, sample_rate=sample_rate, bare_codewords=bare_codewords,
    **{key: None if given == 'off' else given for key, given in dict(code=code,
    decoder=decoder or None, list_size=list_size, papr_db=papr_db, format=format, coherent=coherent,
    fft_len=fft_len, cp_len=cp_len, carriers=carriers, training=training, upsampling=upsampling,
    rolloff=rolloff, sphere=sphere, mcs=mcs).items() if given is not None}) }"

asserts:
- ${ sample_rate > 0 }
- ${ bare_codewords >= 0 }
- ${ code is None or isinstance(code, boss.Code) }

templates:
    imports: from gnuradio import boss
    var_make: |-
        <%
            keys = "code decoder list_size fft_len cp_len carriers training upsampling rolloff".split()
            keys += ["papr_db", "format", "coherent", "sphere"]
            # By text, not by value: Companion orders variables by this line before it has values.
            given = [key for key in keys if str(context.get(key)) not in ("", '""', "''", "None")]
            given += ["mcs"] if str(context.get("mcs")) != "0" else []
            overrides = "".join(", {}={}".format(key, context.get(key)) for key in given)
            overrides = overrides.replace('="off"', "=None").replace("='off'", "=None")
        %>\
        self.${id} = ${id} = boss.Link.preset(${preset}, sample_rate=${sample_rate}, bare_codewords=${bare_codewords}${overrides})

documentation: |-
    All that the two ends of a link must agree on. Each BOSS block takes it while its Link field says Automatic. With several links, type an ID into that field.

    Preset:
      indoor: boss-128-16 under MMSE-A-MAP, on 48 of 64 carriers
      testbed: the paper's testbed, with testbed-129-16 on 60 carriers, root-raised-cosine shaping and upsampling 20
      long-range: kerdock-128-16 under maximum likelihood
      boss-ldpc: frame format 2, the most sensitive, with peak reduction
      simo: non-coherent, for many antennas
      boss-msk: format 2 with a constant envelope, which FSK chips can send; 250e3 S/s gives 125 kchip/s
    Sample rate: the radio's. The OFDM rate, or the chip rate, is this over the upsampling.
    Rate (MCS): boss-ldpc's, from 0, the most sensitive, to 6, the fastest; boss-msk has 0 to 3. Only the transmitter needs it, and a PDU's key "mcs" overrules it.
    Bare codewords: 0 for packets with a header and a CRC-32. Otherwise each frame is this many codewords with neither, for counting codeword errors.

    Overrides: an empty field keeps the preset's value. Code takes the ID of a BOSS Code variable.
    Peak to mean: limits each burst's peaks to this far above its mean, and sends it at full scale, which raises the power on the air. "off", with its quotes, switches a preset's limit off.
    Frame format: 1, or 2 for BOSS-LDPC.
    Coherent: True, or False for a receiver that estimates no channel.
    NSD sphere: the indices that NSD keeps, as in a BOSS Non-coherent Decoder.

    A link is fixed once the flowgraph runs.

file_format: 1
