# SPDX-License-Identifier: GPL-3.0-or-later
"""Recordings of complex samples: SigMF, raw and WAV files, and pipes, all streamed."""

from .annotations import Annotations
from .packets import PacketReader
from .reading import open_recording
from .recording import Recording, RecordingWarning
from .writing import create_recording

__all__ = [
    "Annotations",
    "PacketReader",
    "Recording",
    "RecordingWarning",
    "create_recording",
    "open_recording",
]
