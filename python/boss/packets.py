# SPDX-License-Identifier: GPL-3.0-or-later
"""Packets, and their form as PDUs."""

from collections.abc import Mapping
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pmt
from numpy.typing import NDArray

Payload: TypeAlias = bytes | bytearray | memoryview | NDArray[np.uint8]


class Packet(NamedTuple):
    """A received packet."""

    payload: bytes
    meta: dict[str, Any]
    """snr_db, noise_var, cfo_hz, channel, sample_index, sample_count, corrected and mcs.

    A radio adds rx_time. Several antennas add antenna_snr_db, antenna_noise_var and
    antenna_channel, with an entry or a row for each. A bare frame adds each codeword's confidence.
    """


def payload_bytes(payload: Payload) -> bytes:
    if isinstance(payload, bytes | bytearray | memoryview):
        return bytes(payload)
    if isinstance(payload, np.ndarray) and payload.dtype == np.uint8 and payload.ndim == 1:
        return payload.tobytes()
    found = (
        f"an array of {payload.dtype} with shape {payload.shape}"
        if isinstance(payload, np.ndarray)
        else f"of type {type(payload).__name__}"
    )
    raise TypeError(f"the payload is {found}; it must be bytes or a 1-D array of uint8")


def pdu_from_payload(payload: Payload, meta: Mapping[str, Any] | None = None) -> Any:
    """The PDU that a transmitter's port "pdus" takes. `meta` may hold "tx_time" and "mcs"."""
    data = payload_bytes(payload)
    plain = {
        key: value.item() if isinstance(value, np.generic) else value
        for key, value in (meta or {}).items()
    }
    dictionary = pmt.to_pmt(plain) if plain else pmt.PMT_NIL
    return pmt.cons(dictionary, pmt.init_u8vector(len(data), list(data)))


def bytes_in(message: Any) -> bytes | None:
    """The payload of a PDU or a text message, as a transmitter reads it; None of any other."""
    value = pmt.cdr(message) if pmt.is_pair(message) else message
    if pmt.is_symbol(value):
        return str(pmt.symbol_to_string(value)).encode()
    is_pdu = pmt.is_pair(message) and pmt.is_u8vector(value)
    return bytes(pmt.u8vector_elements(value)) if is_pdu else None


def packet_from_pdu(pdu: Any) -> Packet:
    """A PDU from a receiver's port "pdus", in Python's types."""
    if not (isinstance(pdu, pmt.pmt_base) and pmt.is_pair(pdu) and pmt.is_u8vector(pmt.cdr(pdu))):
        raise TypeError(f"pdu is {pdu!r:.80}; it must be a PMT pair of metadata and bytes")
    meta = {}
    entries = pmt.car(pdu)
    while not pmt.is_null(entries):
        entry = pmt.car(entries)
        meta[pmt.symbol_to_string(pmt.car(entry))] = _to_python(pmt.cdr(entry))
        entries = pmt.cdr(entries)
    if "antenna_channel" in meta:
        meta["antenna_channel"] = meta["antenna_channel"].reshape(len(meta["antenna_snr_db"]), -1)
    return Packet(bytes(pmt.u8vector_elements(pmt.cdr(pdu))), meta)


def _to_python(value: Any) -> Any:
    # pmt.to_python tries every type in turn, which costs more than receiving the packet.
    if pmt.is_real(value):
        return pmt.to_double(value)
    if pmt.is_uint64(value):
        return pmt.to_uint64(value)
    if pmt.is_c32vector(value):
        return np.array(pmt.c32vector_elements(value), np.complex64)
    return pmt.to_python(value)
