# SPDX-License-Identifier: GPL-3.0-or-later
import struct
import wave

import numpy as np
import pytest
from gnuradio import boss
from gnuradio.boss import iq
from gnuradio.boss.iq import formats, wav
from iq.captures import capture, samples_of, stored
from scipy.io import wavfile

DATA = np.arange(-400, 400, dtype="<i2")
SAMPLES = (DATA / 32768).view(complex)
FORMAT = b"fmt " + struct.pack("<IHHIIHH", 16, 1, 2, 48000, 192000, 4, 16)


def riff(path, *chunks):
    body = b"WAVE" + b"".join(chunks)
    path.write_bytes(b"RIFF" + struct.pack("<I", len(body)) + body)
    return path


def data_chunk(size=DATA.nbytes):
    return b"data" + struct.pack("<I", size) + bytes(DATA)


def test_24_bits(tmp_path):
    wide = stored(capture()[0], "<i4").view(np.uint8).reshape(-1, 4)
    with wave.open(str(tmp_path / "a.wav"), "wb") as file:
        file.setparams((2, 3, 48000, 0, "NONE", ""))
        file.writeframes(wide[:, 1:].tobytes())
    np.testing.assert_allclose(samples_of(tmp_path / "a.wav"), capture()[0], atol=2e-7)


def test_other_chunks_are_not_samples(tmp_path):
    odd = b"auxi" + struct.pack("<I", 3) + b"abc\0"
    path = riff(tmp_path / "a.wav", odd, FORMAT, data_chunk(), b"LIST\x04\0\0\0INFO")
    np.testing.assert_array_equal(samples_of(path), SAMPLES)


def test_the_extensible_header(tmp_path):
    header = b"fmt " + struct.pack("<IHHIIHHHHIH14x", 40, 0xFFFE, 2, 48000, 0, 4, 16, 22, 16, 3, 1)
    np.testing.assert_array_equal(samples_of(riff(tmp_path / "a", header, data_chunk())), SAMPLES)


@pytest.mark.parametrize("size", [0, 0xFFFFFFFF])
def test_a_length_that_was_never_filled_in(tmp_path, size):
    path = riff(tmp_path / "a.wav", FORMAT, data_chunk(size))
    np.testing.assert_array_equal(samples_of(path), SAMPLES)


def test_a_length_that_is_too_short_loses_nothing(tmp_path):
    path = riff(tmp_path / "a.wav", FORMAT, data_chunk(40))
    with pytest.warns(iq.RecordingWarning, match="longer than its header says"):
        np.testing.assert_array_equal(samples_of(path), SAMPLES)


def test_past_4_gb_the_header_is_rf64(tmp_path):
    size, ci16 = 5 * 2**30, formats.format_named("ci16")
    header = wav.header(ci16, 1e6, size)
    assert header[:4] == b"RF64"
    assert len(header) == len(wav.header(ci16, 1e6, None))
    (tmp_path / "a.wav").write_bytes(header)
    with iq.open_recording(tmp_path / "a.wav") as recording:
        assert recording.end == len(header) + size


@pytest.mark.parametrize(("name", "dtype"), [("ci16", "<i2"), ("cf32", "<f4"), ("cu8", "u1")])
def test_scipy_reads_what_is_written(tmp_path, name, dtype):
    with iq.create_recording(tmp_path / "a.wav", boss.Link.preset("indoor"), name) as write:
        write(capture()[0])
    rate, data = wavfile.read(tmp_path / "a.wav")
    assert rate == 20_000_000
    np.testing.assert_array_equal(data.ravel(), stored(capture()[0], dtype))


def test_what_is_not_iq_is_named(tmp_path):
    path = tmp_path / "a.wav"
    wavfile.write(path, 48000, DATA.reshape(800))
    with iq.open_recording(path) as audio, pytest.raises(ValueError, match="real-valued"):
        iq.PacketReader(audio)
    wavfile.write(path, 48000, DATA.reshape(200, 4))
    with pytest.raises(ValueError, match="4 channels"):
        iq.open_recording(path)
    with pytest.raises(ValueError, match="ends inside its WAV header"):
        iq.open_recording(riff(path, FORMAT[:10]))
    path.write_bytes(bytes(DATA))
    with pytest.raises(ValueError, match="has no WAV header"):
        iq.open_recording(path)
