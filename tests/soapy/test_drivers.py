# SPDX-License-Identifier: GPL-3.0-or-later
"""Where one driver differs from the next, on the virtual radio's profile of it."""

import json

import numpy as np
import pytest
from gnuradio import boss
from gnuradio.boss.radio.models import module_for
from gnuradio.boss.radio.overflows import OverflowClock
from soapy.test_commands import UHF, soapy
from usrp.test_commands import GR_BOSS, TESTBED, packets, rx, summary

# Opens one radio after another in one process, and prints what it reports and warns of.
OPEN = """
import json, sys, warnings
from gnuradio.boss.radio.device import Radio
from gnuradio.boss.radio.soapy import Soapy
for direction, settings in json.loads(sys.argv[1]):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        device = Soapy(Radio(driver="soapy", **settings), 8e6, direction)
    print(json.dumps(device.settings() | {"warnings": [str(one.message) for one in caught]}))
"""
BLOCKS = """
import sys
from gnuradio import boss
source = boss.soapy_source(sys.argv[1], 2e6, 915e6, 10)
source.set_frequency(2.4e9), source.set_gain(20), source.set_gain(200)
boss.soapy_sink(sys.argv[2], 8.5e6, 915e6, 0)
"""
TIMING = """
import sys
from gnuradio import boss
from gnuradio.boss.network.air import RadioAir
from gnuradio.boss.radio.device import Radio
from gnuradio.boss.radio.ends import open_both
tx, rx = (Radio(address, 915e6, driver="soapy") for address in sys.argv[1:])
sender, listener = open_both(tx, rx, boss.Link.preset(sample_rate=2e6))
air = RadioAir(sender, listener)
sender.send([bytes(32)])
print(air.latency, air.burst_seconds(32), sender.device.block.nitems_read(0) / 2e6)
"""


def opened(bench, cases):
    """For each (model, direction, settings), what the library says and what the radio has."""
    requests = [
        (direction, {"address": bench.soapy_address(number, model=model)} | settings)
        for number, (model, direction, settings) in enumerate(cases)
    ]
    said = packets(bench.start("-c", OPEN, json.dumps(requests)).wait())
    assert len(said) == len(cases)
    return [(one, bench.settings(number)) for number, one in enumerate(said)]


def test_a_lime_sends_its_last_packets_before_it_is_closed(bench):
    """Two seconds of samples fit its default queue."""
    receiver = rx(bench, "--sample-rate=2M", "--count=4", "--duration=8")
    words = ["--sample-rate=2M", "--text=a", "--repeat=4", "--pad-before=1M"]
    soapy(bench, "tx", *words, model="LimeSDR-Mini").wait()
    assert len(packets(receiver.wait())) == 4


def test_a_pluto_sends_a_lone_packet_from_its_larger_buffer(bench):
    receiver = rx(bench, "--sample-rate=10M", "--count=1", "--duration=8")
    soapy(bench, "tx", "--sample-rate=10M", "--text=a", "--gain=89", model="PlutoSDR").wait()
    assert len(packets(receiver.wait())) == 1


def test_a_lime_takes_the_port_for_its_band(bench):
    ports = {
        ("LimeSDR", "tx", 915e6): "BAND1",
        ("LimeSDR", "tx", 2.4e9): "BAND2",
        ("LimeSDR", "rx", 2.4e9): "LNAH",
        ("LimeSDR-Mini", "tx", 915e6): "BAND2",
        ("LimeSDR-Mini", "tx", 2.4e9): "BAND1",
        ("LimeSDR-Mini", "rx", 915e6): "LNAW",
    }
    cases = [(model, side, {"frequency": hz}) for model, side, hz in ports]
    cases.append(("LimeSDR-Mini", "tx", {"frequency": 915e6, "antenna": "BAND1"}))
    *chosen, (named, _) = opened(bench, cases)
    assert [said["antenna"] for said, _ in chosen] == list(ports.values())
    assert not any(said["warnings"] for said, _ in chosen[3:])
    assert named["antenna"] == "BAND1"
    assert "BAND2" in named["warnings"][0]


@pytest.mark.parametrize(
    ("model", "gains"), [("HackRF", [0, 6, 30, 44, 52, 80, 116]), ("SDRplay", [0, 5, 30, 48])]
)
def test_the_gain_is_the_one_asked_for_and_reported(bench, model, gains):
    found = opened(bench, [(model, "rx", {"frequency": 915e6, "gain_db": db}) for db in gains])
    assert [float(real["rx_gain"]) for _, real in found] == gains
    assert [said["gain_db"] for said, _ in found] == gains


@pytest.mark.parametrize(
    ("model", "words", "status", "message"),
    [
        ("LimeSDR", ["rx", "--lo-offset=1M", "--duration=0.1"], 2, "ignores an LO offset"),
        ("PlutoSDR", ["tx", "--text=a"], 0, "89 dB below"),
        ("HackRF", ["rx", "--duration=0.1"], 0, "8 MS/s or more"),
    ],
)
def test_a_trap_is_pointed_out(bench, model, words, status, message):
    assert message in soapy(bench, *words, model=model).wait(status).stderr


def test_an_overflow_that_the_driver_hides_is_noticed_by_the_clock(bench):
    loss = {"overflows": 1, "overflow_every": 1.2, "overflow_length": 0.5}
    program = soapy(bench, "rx", "--duration=2.5", "--max-cfo=0", model="PlutoSDR", **loss).wait()
    assert summary(program.stderr)["overflows"] >= 1
    assert "does not report overflows" in program.stderr


@pytest.mark.parametrize("ppm", [-100, 100])
@pytest.mark.parametrize("losses", [0, 1, 3])
def test_the_clock_tells_losses_from_drift_and_from_pauses(ppm, losses):
    clock, random = OverflowClock(), np.random.default_rng(losses)
    for now in np.arange(1, 1500, 0.1):
        waiting = random.uniform(0, 0.04) + 2 * (now % 100 // 3 == 9)
        lost = 0.2 * min(losses, now // 70)
        clock.note(now, max(now * (1 + ppm * 1e-6) - lost - waiting, 0))
    assert clock.overflows == losses


def test_the_blocks_retune_and_refuse_a_rate_that_the_radio_lacks(bench):
    addresses = bench.soapy_address("a", model="LimeSDR"), bench.soapy_address("b")
    errors = bench.start("-c", BLOCKS, *addresses).wait(1).stderr
    wanted = {"rx_frequency": "2400000000", "rx_antenna": "LNAW", "rx_gain": "20"}
    assert bench.settings("a").items() >= wanted.items()
    assert "the gain is 200 dB" in errors
    assert "cannot make 8500000 S/s; the nearest is 8000000 S/s" in errors


def test_two_plutos_in_one_process_are_refused(bench):
    a, b = (bench.soapy_address(serial, model="PlutoSDR") for serial in "ab")
    words = ["--codewords=20", "--no-plot", "--tx-soapy", a, "--rx-soapy", b]
    assert "only one Pluto" in bench.start(GR_BOSS, *TESTBED, *words).wait(2).stderr


def test_a_pluto_must_be_named():
    with pytest.raises(ValueError, match="names no Pluto"):
        boss.soapy_address("driver=plutosdr")
    assert boss.soapy_address("driver=plutosdr,hostname=pluto.local")


@pytest.mark.parametrize(
    ("driver", "hint"),
    [("plutosdr", "SoapyPlutoSDR"), ("sdrplay", "SoapySDRPlay3"), ("lime", "module-lms7")],
)
def test_the_hint_names_a_module_that_exists(driver, hint):
    assert hint in module_for(driver)


@pytest.mark.parametrize(
    ("model", "latency", "most_flush"),
    [("HackRF", 4 * 131072 / 2e6, 0.07), ("LimeSDR", 0.002, 0.005)],
)
def test_the_modem_counts_the_drivers_buffers(bench, model, latency, most_flush):
    addresses = bench.soapy_address("a", model=model), bench.soapy_address("b", model="RTLSDR")
    output = bench.start("-c", TIMING, *addresses).wait().stdout
    said_latency, said_seconds, sent_seconds = map(float, output.split())
    assert said_latency == pytest.approx(latency + 131072 / 2e6, abs=0.001)
    assert said_seconds == pytest.approx(sent_seconds)
    assert sent_seconds < most_flush


def test_a_link_crosses_from_8_to_2_point_4_megasamples(bench):
    link = [UHF, "--sample-rate=250k", "--link=boss-ldpc"]
    address = bench.soapy_address("b", model="RTLSDR", loss_db=60)
    words = [*link, "--capture-rate=2.4M", "--offset=-400k", "--count=1", "--max-cfo=5k", "--json"]
    receiver = bench.start_receiver("b", GR_BOSS, "rx", *words, "--soapy", address)
    sender = soapy(bench, "tx", *link, "--capture-rate=8M", "--offset=2M", "--text=hello").wait()
    (packet,) = packets(receiver.wait())
    assert bytes.fromhex(packet["payload"]) == b"hello"
    assert packet["cfo_hz"] == pytest.approx(0, abs=5)
    assert bench.settings("s")["tx_frequency"] == "913000000"
    assert bench.settings("b")["rx_frequency"] == "915400000"
    wanted = {"sample_rate": 250e3, "capture_rate": 8e6, "frequency": 915e6, "offset_hz": 2e6}
    assert summary(sender.stdout).items() >= wanted.items()
    assert "warning" not in sender.stderr + receiver.stderr
