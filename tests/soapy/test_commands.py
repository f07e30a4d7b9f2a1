# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_boss with the real gr-soapy blocks on the virtual Soapy driver."""

import json
import sys

import gnuradio
import numpy as np
import pytest
from gnuradio import boss
from usrp.test_commands import GR_BOSS, SLOW, TESTBED, packets, rx, summary, tx

UHF = "--frequency=915M"


def soapy(bench, command, *words, **settings):
    address = bench.soapy_address("s", **settings)
    return bench.start(GR_BOSS, command, *SLOW, "--soapy", address, *words)


@pytest.mark.parametrize("size", [5, 9000], ids=["lone", "several buffers"])
def test_every_burst_leaves_the_drivers_buffer(bench, tmp_path, size):
    data = np.random.default_rng(1).bytes(size)
    (tmp_path / "sent").write_bytes(data)
    receiver = rx(bench, f"--count={-(-size // 500)}", "--duration=30", "--output=heard")
    sender = soapy(bench, "tx", "--input=sent", "--packet-size=500", "--gain=6")
    assert "underflows" not in summary(sender.wait().stdout)  # gr-soapy does not tell
    receiver.wait()
    assert (tmp_path / "heard").read_bytes() == data
    assert bench.settings("s")["tx_gain"] == "6"


def test_a_receiver_hears_a_usrp_and_counts_its_overflows(bench):
    receiver = soapy(bench, "rx", "--count=1", "--max-cfo=5k", UHF, model="RTLSDR", overflows=2)
    receiver.wait_until(lambda: receiver.stderr.count("sO") == 2)
    tx(bench, "--text=hello", UHF).wait()
    (packet,) = packets(receiver.wait())
    assert bytes.fromhex(packet["payload"]) == b"hello"
    assert packet["snr_db"] == pytest.approx(10, abs=1.5)
    assert summary(receiver.stderr)["overflows"] == 2


def test_a_period_is_kept_by_the_host(bench):
    receiver = rx(bench, "--count=3", "--duration=30")
    soapy(bench, "tx", "--text=a", "--repeat=3", "--period=0.5").wait()
    first, _, last = (sum(packet["rx_time"]) for packet in packets(receiver.wait()))
    assert last - first > 0.5


def test_the_experiment_on_one_radio_with_two_channels(bench):
    address = bench.soapy_address("s", model="LimeSDR")
    words = ["--codewords=400", "--no-plot", "--antennas=2", "--soapy", address]
    result = json.loads(bench.start(GR_BOSS, *TESTBED, *words).wait().stdout)
    assert (result["frames"], result["errors"]) == (20, 0)
    assert result["antenna_snr_db"] == pytest.approx([10, 10], abs=1.5)


def test_a_rate_that_the_radio_lacks_is_replaced(bench):
    program = soapy(bench, "rx", "--sample-rate=2.2M", "--duration=0.1").wait()
    assert "cannot make 2200000 S/s and runs at 2000000 S/s" in program.stderr
    assert bench.settings("s")["rx_bandwidth"] == "2500000"  # the narrowest that passes it all


@pytest.mark.parametrize(
    ("words", "settings", "message"),
    [
        (["tx", "--text=a"], {"model": "RTLSDR"}, "cannot transmit"),
        (["tx", "--text=a", "--gain=62"], {}, "this radio allows 0 to 61 dB"),
        (["tx", "--text=a", "--frequency=8G"], {}, "cannot tune to 8000 MHz"),
        (["rx", "--antenna=RX2"], {}, "this radio has TX/RX"),
        (["rx", "--lo-offset=1M"], {}, "LO offset must be 0"),
        (["rx"], {"air": ""}, "does not open"),
        (["testbed", "--no-plot"], {}, "cannot receive while it sends"),
        (["testbed", "--no-plot", "--antennas=2"], {"model": "PlutoSDR"}, "1 receive channel"),
    ],
)
def test_what_the_radio_cannot_do_is_said_plainly(bench, words, settings, message):
    assert message in soapy(bench, *words, **settings).wait(2).stderr


def test_a_missing_driver_is_said_plainly(bench):
    program = bench.start(GR_BOSS, "rx", "--soapy=driver=boss_virtual", plugged_in=False).wait(2)
    assert "no Soapy driver answers to 'driver=boss_virtual'" in program.stderr


@pytest.mark.parametrize(
    "args", ["", "hackrf", "driver=", "serial=1", "driver=uhd", "driver=remote"]
)
def test_an_address_must_name_a_driver_that_does_not_search(args):
    with pytest.raises(ValueError, match="names no"):
        boss.soapy_address(args)


@pytest.mark.parametrize("words", [["tx", "--text=a"], ["rx"], ["testbed"]], ids=lambda w: w[0])
def test_an_empty_address_is_refused_before_soapy_is_loaded(gr_boss, monkeypatch, words):
    # With gr-soapy out of reach, a broken guard fails this test and opens nothing.
    monkeypatch.delattr(gnuradio, "soapy", raising=False)
    monkeypatch.setitem(sys.modules, "gnuradio.soapy", None)
    done = gr_boss(*words, "--soapy=")
    assert done.returncode == 2
    assert "names no Soapy driver" in done.stderr
