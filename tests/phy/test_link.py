# SPDX-License-Identifier: GPL-3.0-or-later
import copy
import json
import pickle

import numpy as np
import pytest
from gnuradio import boss
from phy.scenes import INDOOR, PRESETS, payloads_in

BARE = INDOOR.replace(code="simo-64-13", decoder="quasi-ml", bare_codewords=3)


@pytest.mark.parametrize("preset", PRESETS)
def test_a_link_survives_json_pickling_and_repr(preset):
    link = boss.Link.preset(preset, sample_rate=2e6)
    assert boss.Link.from_dict(json.loads(json.dumps(link.to_dict()))) == link
    assert pickle.loads(pickle.dumps(link)) == link
    assert eval(repr(link), vars(boss).copy()) == link
    assert len({link, link.replace(), link.replace(training=9)}) == 2
    assert str(link) == f"{preset}, 2 MS/s" + (", PAPR 3 dB" if preset == "boss-ldpc" else "")


def test_the_presets_are_the_documented_ones():
    summary = {
        name: (link.code, link.decoder, link.carriers, link.training, link.upsampling)
        for name in PRESETS
        for link in [boss.Link.preset(name)]
    }
    assert summary == {
        "indoor": (boss.Code.preset("boss-128-16"), "mmse-a-map", 48, 3, 1),
        "testbed": (boss.Code.preset("testbed-129-16"), "mmse-a-map", 60, 3, 20),
        "long-range": (boss.Code.preset("kerdock-128-16"), "ml", 48, 5, 1),
        "boss-ldpc": (boss.ldpc.byte_code(), "ml", 52, 4, 1),
        "simo": (boss.Code.preset("simo-64-13"), "nsd", 64, 3, 1),
        "boss-msk": (boss.ldpc.byte_code(), "ml", 16, 19, 2),
    }


@pytest.mark.parametrize("preset", PRESETS)
def test_total_ebn0_counts_the_whole_burst(preset):
    link = boss.Link.preset(preset)
    energy = np.sum(abs(boss.modulate(bytes(range(32)), link)) ** 2)
    noise_var = link.burst_power / 10 ** (link.snr_db(6, 32) / 10)
    assert 10 * np.log10(energy / 256 / noise_var) == pytest.approx(6, abs=0.06)
    assert link.total_ebn0_db(link.snr_db(6, 32), 32) == pytest.approx(6)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"fft_len": 63}, "fft_len is 63; it must be an even number from 16 to 4096"),
        ({"carriers": 64}, "carriers is 64; it must be an even number from 16 to 62"),
        ({"cp_len": 33}, "cp_len is 33; it must be from 0 to 32"),
        ({"training": 0}, "training is 0; it must be from 1 to 63"),
        ({"carriers": 20}, "training is 3; with 20 carriers it must be at least 4"),
        ({"sample_rate": float("nan")}, "sample_rate is nan"),
        ({"rolloff": 0}, "rolloff is 0"),
        ({"upsampling": 2.5}, "upsampling is 2.5; it must be a whole number"),
        ({"upsampling": 10**12}, "upsampling is 1000000000000"),
        ({"decoder": "viterbi"}, "viterbi.*mmse-a-map"),
        ({"code": "turbo"}, "turbo.*boss-128-16"),
        ({"fft_len": 4096, "carriers": 2000, "training": 63}, "preamble would take 263168 samples"),
        ({"bare_codewords": 10000, "upsampling": 20}, "shortest frame would take"),
    ],
)
def test_impossible_settings_are_named(settings, words):
    with pytest.raises(ValueError, match=words):
        INDOOR.replace(**settings)


def test_unknown_names_are_answered_with_the_known_ones():
    with pytest.raises(ValueError, match=r"'outdoor'.*indoor, testbed, long-range"):
        boss.Link.preset("outdoor")
    with pytest.raises(TypeError, match=r"no setting 'rate'.*sample_rate"):
        boss.Link.preset("indoor", rate=1e6)
    with pytest.raises(ValueError, match="no setting 'rate'"):
        boss.Link.from_dict({"code": "boss-128-16", "rate": 1e6})


@pytest.mark.parametrize("size", [0, 1501])
def test_a_payload_out_of_range_is_named(size):
    with pytest.raises(ValueError, match=f"has {size} bytes; this link carries 1 to 1500"):
        boss.modulate(bytes(size), INDOOR)


def test_a_slow_link_has_a_smaller_largest_payload():
    link = INDOOR.replace(upsampling=256)
    assert link.max_payload < 1500
    assert link.burst_length(link.max_payload) == pytest.approx(2**24, rel=0.01)


@pytest.mark.parametrize("payload", ["text", 5, [1, 2], np.arange(4), np.zeros((2, 2), np.uint8)])
def test_only_bytes_are_a_payload(payload):
    with pytest.raises(TypeError, match="must be bytes"):
        boss.modulate(payload, INDOOR)


@pytest.mark.parametrize(
    ("iq", "words"),
    [(np.zeros((2, 3, 9), complex), r"shape \(2, 3, 9\)"), (np.zeros(9), "float64.*complex")],
)
def test_wrong_arrays_are_named(iq, words):
    with pytest.raises(ValueError, match=words):
        boss.demodulate(iq, INDOOR)


@pytest.mark.parametrize("max_cfo", [-1, float("nan"), float("inf")])
def test_a_wrong_search_range_is_named(max_cfo):
    with pytest.raises(ValueError, match=f"max_cfo is {max_cfo}"):
        boss.Demodulator(INDOOR, max_cfo)


def test_a_search_too_large_to_run_is_refused():
    slow = boss.Link.preset("testbed", sample_rate=100e3)
    with pytest.raises(ValueError, match="max_cfo is 30000; on this link it must be at most 16000"):
        boss.Demodulator(slow)
    assert boss.demodulate([], slow, max_cfo=500) == []


def test_a_bare_frame_carries_messages_of_any_width():
    messages = [0, 2**13 - 1, 0x0ABC]
    payload = BARE.join_messages(messages)
    assert payload == bytes.fromhex("0007ffd578")
    assert BARE.split_messages(payload).tolist() == messages
    assert payloads_in(boss.modulate(payload, BARE), BARE) == [payload]


def test_bits_that_a_bare_frame_cannot_carry_are_refused():
    with pytest.raises(ValueError, match="lowest 1 bits"):
        boss.modulate(bytes.fromhex("0000000001"), BARE)
    with pytest.raises(ValueError, match=r"8192.*below 2\*\*13"):
        BARE.join_messages([0, 0, 8192])
    with pytest.raises(ValueError, match="exactly 3"):
        BARE.join_messages([0])


@pytest.mark.parametrize(
    "preset, setting",
    [
        ("boss-ldpc", {"decoder": "mmse-a-map"}),
        ("boss-ldpc", {"list_size": 4}),
        ("indoor", {"sphere": 4}),
        ("indoor", {"rolloff": 0.2}),
        ("long-range", {"list_size": 2}),
    ],
)
def test_a_setting_that_the_link_ignores_is_named(preset, setting):
    with pytest.warns(UserWarning, match=f"{next(iter(setting))}=.* has no effect"):
        boss.Link.preset(preset, **setting)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("preset", boss.Link.preset_names())
def test_a_preset_and_its_copies_give_no_warning(preset):
    link = boss.Link.preset(preset)
    assert link == link.replace() == boss.Link.from_dict(link.to_dict()) == copy.deepcopy(link)
