# SPDX-License-Identifier: GPL-3.0-or-later
"""Sending into a capture: off its centre, at its rate, and as audio."""

import json

import numpy as np
import pytest
from gnuradio import boss
from gnuradio.boss import iq
from iq.captures import printed_payloads
from phy.scenes import noise, numbered
from scipy import signal
from scipy.io import wavfile

AUDIO = ("--link=boss-ldpc", "--sample-rate=3k")


def adjacent_db(samples, rate, offset_hz, width):
    """The power in the stronger of the two next channels, over that in the link's own."""
    powers = np.abs(np.fft.fft(samples)) ** 2
    above = (np.fft.fftfreq(samples.size, 1 / rate) - offset_hz + rate / 2) % rate - rate / 2
    below, own, over = (powers[abs(above - k * width) < width / 2].sum() for k in (-1, 0, 1))
    return 10 * np.log10(max(below, over) / own)


def captured(tmp_path, link, payloads, rate, offset_hz):
    path = tmp_path / "air.cf32"
    with iq.create_recording(
        path, link, overwrite=True, capture_rate=rate, offset_hz=offset_hz
    ) as write:
        for payload in payloads:
            write(np.r_[boss.modulate(payload, link), np.zeros(300)])
    return np.fromfile(path, np.complex64)


@pytest.mark.parametrize(
    ("preset", "settings"),
    [
        ("indoor", {}),
        ("simo", {}),
        ("boss-ldpc", {}),
        ("boss-ldpc", {"papr_db": 2}),
        ("indoor", {"carriers": 62, "papr_db": 3}),
    ],
    ids=str,
)
@pytest.mark.parametrize(("rate", "offset_hz"), [(8e6, 2e6), (np.pi * 1e6, -33e3)])
def test_a_burst_keeps_to_its_channel_and_its_level(tmp_path, preset, settings, rate, offset_hz):
    link = boss.Link.preset(preset, sample_rate=1e6, **settings)
    for payload in b"a", bytes(300):
        samples = captured(tmp_path, link, [payload], rate, offset_hz)
        assert adjacent_db(samples, rate, offset_hz, 1e6) < (-60 if settings else -75)
        assert np.abs(samples).max() <= 1
        energy = np.sum(np.abs(boss.modulate(payload, link)) ** 2) * rate / 1e6
        assert np.sum(np.abs(samples) ** 2) == pytest.approx(energy, rel=0.03)


@pytest.mark.parametrize(
    ("preset", "rolloff", "leak_db"),
    [("indoor", 0.5, -20), ("indoor", 0.1, -39), ("boss-ldpc", 0.5, -18), ("boss-ldpc", 0.1, -52)],
)
def test_upsampling_spills_as_the_manual_says(preset, rolloff, leak_db):
    link = boss.Link.preset(preset, sample_rate=8e6, upsampling=8, rolloff=rolloff)
    samples = boss.modulate(numbered(1, 500)[0], link)
    assert adjacent_db(samples, 8e6, 0, 1e6) == pytest.approx(leak_db, abs=1)


@pytest.mark.parametrize(
    ("flags", "warns"),
    [
        (["--upsampling=8"], True),
        (["--upsampling=8", "--rolloff=0.1"], False),
        (["--link=testbed", "--upsampling=8"], False),
    ],
)
def test_the_default_rolloff_gets_a_warning_outside_the_testbed(gr_boss, tmp_path, flags, warns):
    assert ("-18 dB" in gr_boss("tx", tmp_path / "a.cf32", "--text=a", *flags).stderr) == warns


@pytest.mark.parametrize(("sent", "read"), [(2, 1), (8, 1), (13, 1), (50, 1), (1, 4), (8, 5)])
def test_a_wrong_upsampling_is_named(gr_boss, tmp_path, sent, read):
    link = boss.Link.preset(upsampling=sent)
    burst = np.r_[np.zeros(3000), boss.modulate(bytes(32), link), np.zeros(3000)]
    (burst + noise(burst.size, link.burst_power / 3)).astype(np.complex64).tofile(
        tmp_path / "a.cf32"
    )
    result = gr_boss("rx", tmp_path / "a.cf32", f"--upsampling={read}")
    assert f"try --upsampling {sent}\n" in result.stderr


@pytest.mark.parametrize("spacing", [125e3, -200e3, 266.7e3, 1e6])
def test_a_neighbour_30_db_stronger_does_no_harm(tmp_path, spacing):
    """266.7 kHz is the rate between the two filters, so that neighbour would fold onto the link."""
    link, rate, offset_hz = boss.Link.preset("boss-ldpc", sample_rate=125e3), 2.4e6, -300e3
    payloads = numbered(6)
    own = captured(tmp_path, link, payloads, rate, offset_hz)
    other = captured(tmp_path, link, numbered(1, 400, 1), rate, offset_hz + spacing)[: own.size]
    own += noise(own.size, link.burst_power * rate / 125e3 * 10**0.8)
    snrs = []
    for samples in own, own + np.float32(10**1.5) * other:
        samples.tofile(tmp_path / "air.cf32")
        with iq.open_recording(tmp_path / "air.cf32", sample_rate=rate) as recording:
            packets = list(iq.PacketReader(recording, link, 2e3, offset_hz))
        assert [packet.payload for packet in packets] == payloads
        snrs.append(np.mean([packet.meta["snr_db"] for packet in packets]))
    assert snrs[1] > snrs[0] - 0.2


@pytest.mark.parametrize("frequency", [[], ["--frequency=915M"]])
def test_sigmf_tells_rx_where_the_link_lies(gr_boss, tmp_path, frequency):
    path = tmp_path / "air.sigmf-meta"
    flags = "--sample-rate=250k", "--capture-rate=2.4M", "--offset=-400k", "--format=cu8"
    assert gr_boss("tx", path, "--text=a", "--text=b", *flags, *frequency).returncode == 0
    stored = json.loads(path.read_text())
    assert stored["captures"][0]["core:frequency"] == (915.4e6 if frequency else 0)
    result = gr_boss("rx", path, "--output", tmp_path / "out")
    assert (result.returncode, (tmp_path / "out").read_bytes()) == (0, b"ab"), result.stderr


@pytest.mark.parametrize(("sideband", "flags"), [(1, []), (-1, ["--swap-iq"])])
def test_ssb_audio_is_read(gr_boss, tmp_path, sideband, flags):
    link = boss.Link.preset("boss-ldpc", sample_rate=3e3)
    burst = signal.resample_poly(np.r_[np.zeros(99), boss.modulate(b"hello", link)], 16, 1)
    audio = (burst * np.exp(2j * np.pi * sideband * 1500 / 48e3 * np.arange(burst.size))).real
    wavfile.write(tmp_path / "a.wav", 48000, (audio * 2e4).astype(np.int16))
    result = gr_boss("rx", tmp_path / "a.wav", *AUDIO, "--offset=1500", "--json", *flags)
    assert printed_payloads(result) == [b"hello"]


@pytest.mark.parametrize("name", ["a.wav", "a.sigmf-meta", "a.sigmf", "a.ri16"])
def test_tx_writes_audio(gr_boss, tmp_path, name):
    path, place = tmp_path / name, ["--capture-rate=44.1k", "--offset=1500"]
    assert gr_boss("tx", path, "--text=hello", "--real", *AUDIO, *place).returncode == 0
    flags = [] if "sigmf" in name else [*AUDIO, *place]
    assert printed_payloads(gr_boss("rx", path, "--json", *flags)) == [b"hello"]
    if name == "a.wav":
        rate, audio = wavfile.read(path)
        powers = np.abs(np.fft.rfft(audio)) ** 2
        assert (rate, audio.ndim) == (44100, 1)
        assert powers[np.fft.rfftfreq(audio.size, 1 / rate) > 3000].sum() < 1e-5 * powers.sum()


@pytest.mark.parametrize(
    ("name", "flags", "message"),
    [
        ("a.wav", "--real", "--real needs --offset"),
        ("a.wav", "--real --capture-rate=48k --offset=1k", "spans 0 to 24 kHz"),
        ("a.cf32", "--real --capture-rate=48k --offset=1500", "cf32 is complex"),
        ("a.cf32", "--offset=1500", "spans ±1.5 kHz"),
        ("a.cf32", "--capture-rate=8M", "a factor of 1000 at most"),
    ],
)
def test_a_link_that_does_not_fit_is_not_written(gr_boss, tmp_path, name, flags, message):
    result = gr_boss("tx", tmp_path / name, "--text=a", *AUDIO, *flags.split())
    assert (result.returncode, list(tmp_path.iterdir())) == (2, [])
    assert message in result.stderr
