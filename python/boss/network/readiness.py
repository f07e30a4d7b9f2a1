# SPDX-License-Identifier: GPL-3.0-or-later
"""Waits for a file descriptor in asyncio, which has that only for sockets."""

import asyncio


async def until_ready(file: int, to_write: bool = False) -> None:
    """Also returns when the other side has hung up."""
    loop, ready = asyncio.get_running_loop(), asyncio.Event()
    (loop.add_writer if to_write else loop.add_reader)(file, ready.set)
    try:
        await ready.wait()
    finally:
        (loop.remove_writer if to_write else loop.remove_reader)(file)
