# SPDX-License-Identifier: GPL-3.0-or-later
"""Short-packet radio links below the noise floor, on BOSS codes."""

from . import _loading, _moved, ldpc  # noqa: F401
from ._blocks import (
    block_fading_channel,
    channel_tap,
    codeword_encoder,
    decoder,
    encoder,
    frame_sync,
    noncoherent_decoder,
    ofdm_framer,
)
from ._phy import DEFAULT_MAX_CFO, FORMAT_VERSION
from ._phy import VERSION as __version__
from .arrays import Demodulator, chips, decode_known, demodulate, modulate
from .blocks import (
    chat_box,
    error_rate,
    frame_tap,
    from_flowgraph,
    gateway,
    link_display,
    link_monitor,
    packet_sink,
    pattern_source,
    pattern_transmitter,
    receiver,
    station,
    stream_receiver,
    stream_transmitter,
    transmitter,
)
from .channels import BurstChannel, CodewordChannel, channel_model, channel_names, interferer_names
from .codes import (
    Candidates,
    Code,
    Decisions,
    Decoder,
    Layer,
    force_simd_target,
    simd_target,
    simd_targets,
)
from .frames import Frame, find_frames
from .link import Link
from .packets import Packet, packet_from_pdu, pdu_from_payload
from .radio.addresses import soapy_address, usrp_address
from .radio.soapy_blocks import soapy_sink, soapy_source

__all__ = [
    "DEFAULT_MAX_CFO",
    "FORMAT_VERSION",
    "BurstChannel",
    "Candidates",
    "Code",
    "CodewordChannel",
    "Decisions",
    "Decoder",
    "Demodulator",
    "Frame",
    "Layer",
    "Link",
    "Packet",
    "__version__",
    "block_fading_channel",
    "channel_model",
    "channel_names",
    "channel_tap",
    "chat_box",
    "chips",
    "codeword_encoder",
    "decode_known",
    "decoder",
    "demodulate",
    "encoder",
    "error_rate",
    "find_frames",
    "force_simd_target",
    "frame_sync",
    "frame_tap",
    "from_flowgraph",
    "gateway",
    "interferer_names",
    "ldpc",
    "link_display",
    "link_monitor",
    "modulate",
    "noncoherent_decoder",
    "ofdm_framer",
    "packet_from_pdu",
    "packet_sink",
    "pattern_source",
    "pattern_transmitter",
    "pdu_from_payload",
    "receiver",
    "simd_target",
    "simd_targets",
    "soapy_address",
    "soapy_sink",
    "soapy_source",
    "station",
    "stream_receiver",
    "stream_transmitter",
    "transmitter",
    "usrp_address",
]

_moved.install()
