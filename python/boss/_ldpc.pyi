# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
from numpy.typing import NDArray

from . import _code

DEFAULT_ITERATIONS: int
MAX_ITERATIONS: int
MAX_GUESSES: int

class Code:
    def __init__(self, k: int, n: int, /) -> None: ...
    def encode(self, messages: NDArray[np.uint8], /) -> NDArray[np.uint8]: ...

class Decoder:
    def __init__(self, code: Code, /) -> None: ...
    def decode(
        self, likelihoods: NDArray[np.float32], max_iterations: int, guesses: int, /
    ) -> tuple[NDArray[np.uint8], NDArray[np.bool_], NDArray[np.int32]]: ...
    def posteriors(
        self, likelihoods: NDArray[np.float32], iterations: int, extrinsic: bool
    ) -> NDArray[np.float32]: ...

def byte_code() -> _code.Code: ...
def count_errors(
    code: Code,
    channel: str,
    decay: float,
    noise_var: float,
    count: int,
    guesses: int,
    seed: int,
    stream: int,
) -> list[int]: ...
