# SPDX-License-Identifier: GPL-3.0-or-later
"""Short-packet radio links below the noise floor, on BOSS codes."""

from ._blocks import channel_tap, decoder, encoder, frame_sync, ofdm_framer
from ._phy import DEFAULT_MAX_CFO, FORMAT_VERSION
from ._phy import VERSION as __version__
from .channels import *
from .codes import *
from .hierarchical import receiver, transmitter
from .link import Link
from .modem import Demodulator, decode_known, demodulate, modulate
from .packets import Packet, packet_from_pdu, packet_sink, pdu_from_payload
