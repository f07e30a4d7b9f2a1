# SPDX-License-Identifier: GPL-3.0-or-later
"""A user's own decoder or channel in a sweep: its name, and the check of what it returns."""

import inspect
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..channels import CodewordChannel
from ..errors import InputError, refusals
from ..protocol.counts import Counts

Symbols = NDArray[np.complex64]
OwnDecoder = Callable[[Symbols, Symbols, float], Any]
OwnChannel = Callable[[Symbols, float, np.random.Generator], tuple[Any, Any]]
Air = Callable[[Symbols], tuple[Symbols, Symbols | None]]

PREFIX = "python:"
_SYMBOLS_PER_CALL = 2**17


def name_of(part: object) -> str:
    """What a sweep's file calls a function, a class or a callable object."""
    if isinstance(part, partial):
        words = [name_of(value) if callable(value) else repr(value) for value in part.args]
        words += [f"{key}={value!r}" for key, value in part.keywords.items()]
        return f"{name_of(part.func)}({', '.join(words)})"
    if inspect.ismethod(part):
        return f"{name_of(part.__self__)}.{part.__name__}"
    if hasattr(part, "__qualname__"):
        return f"{part.__module__}.{part.__qualname__}".removeprefix("__main__.")
    return name_of(type(part)) if " at 0x" in repr(part) else repr(part)


def is_only_named(*parts: object) -> bool:
    """True if a part came from a file, which holds a function's name and never its code."""
    return any(isinstance(part, str) and part.startswith(PREFIX) for part in parts)


def refuse_only_named(*parts: object) -> None:
    for part in filter(is_only_named, parts):
        raise InputError(
            f"a sweep's file holds only the name of {part}; to go on, plan the sweep again with "
            "the function itself, and call its continue_from() with the loaded one"
        )


def call_sizes(trials: int, symbols_each: int) -> Iterator[int]:
    """Cuts a batch into calls whose arrays stay small."""
    step = max(1, _SYMBOLS_PER_CALL // symbols_each)
    return (min(step, trials - first) for first in range(0, trials, step))


def air(
    channel: str | OwnChannel, decay: float, antennas: int, noise_var: float, seed: int, stream: int
) -> Air:
    """A function from codewords to `y` and its gains, both of (n, antennas, length)."""
    if not callable(channel):
        with refusals():
            ours = CodewordChannel(channel, decay, seed, stream)
        return lambda codewords: ours.apply(codewords, noise_var, antennas)
    random = np.random.default_rng([seed, stream])

    def apply(codewords: Symbols) -> tuple[Symbols, Symbols | None]:
        result = channel(codewords, noise_var, random)
        who = f"the channel {name_of(channel)}"
        if not isinstance(result, tuple | list) or len(result) != 2:
            raise InputError(f"{who} returned a {type(result).__name__}, not the pair (y, gains)")
        y = np.asarray(result[0], np.complex64)
        shape = (len(codewords), antennas, codewords.shape[1])
        wanted = shape if antennas > 1 else codewords.shape
        if y.shape not in (shape, wanted):
            raise InputError(f"{who} returned y of shape {y.shape}, but it must be {wanted}")
        if result[1] is None:
            return y.reshape(shape), None
        gains = np.asarray(result[1], np.complex64)
        try:
            return y.reshape(shape), np.broadcast_to(gains, y.shape).reshape(shape)
        except ValueError:
            raise InputError(
                f"{who} returned gains of shape {gains.shape}, which do not broadcast to {y.shape}"
            ) from None

    return apply


def count(decoder: object, result: Any, sent: NDArray[np.uint64]) -> Counts:
    """Scores what a decoder returned: `Decisions`, or messages with -1 where it gave up."""
    messages = np.asarray(getattr(result, "messages", result))
    if messages.shape != sent.shape or messages.dtype.kind not in "iu":
        raise InputError(
            f"the decoder {name_of(decoder)} returned {messages.dtype} of shape {messages.shape}, "
            f"but must return one integer message for each codeword, of shape {sent.shape}"
        )
    ok = (messages >= 0) & np.asarray(getattr(result, "ok", True), bool)
    wrong = messages.astype(np.uint64) != sent
    return Counts(len(sent), int(np.sum(wrong | ~ok)), int(np.sum(wrong & ok)))
