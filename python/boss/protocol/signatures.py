# SPDX-License-Identifier: GPL-3.0-or-later
"""The first byte of a packet, which says what protocol it belongs to.

No UTF-8 text starts with a byte from 0xF5 on, so none of these is taken for a line of text.
"""

from ..errors import InputError
from ..link import Link

FILE = b"\xf5"
STATION = b"\xf6"
STREAM = b"\xf7"
STREAM_CHECK = b"\xf8"
RELIABLE_STATION = b"\xf9"


def room_after(header_bytes: int, link: Link) -> int:
    """The most bytes that follow such a header in a packet of this link."""
    if link.bare_codewords:
        raise InputError("this link has bare frames of one size; choose one that carries packets")
    if link.max_payload <= header_bytes:
        raise InputError(
            f"this link's packets hold {link.max_payload} bytes, and {header_bytes} are the header"
        )
    return link.max_payload - header_bytes
