title: gr-boss
version: 1.0.0
brief: Short-packet GNU Radio links below the noise floor
tags:
  - sdr
  - fec
  - ofdm
  - packet
  - usrp
author:
  - The gr-boss authors
copyright_owner:
  - The gr-boss authors
license: GPL-3.0-or-later
gr_supported_version:
  - "3.10"
description: |-
  A packet link on block orthogonal sparse superposition (BOSS) codes: the codes and their
  decoders, an OFDM transmitter and receiver, channel models, flowgraphs for USRPs, and the
  `gr_boss` command for recordings, error-rate curves and benchmarks.
file_format: 1
