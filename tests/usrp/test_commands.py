# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_boss on the virtual USRP."""

import json
import signal
import sys

import gnuradio
import numpy as np
import pytest
from gnuradio import boss
from usrp import virtual

GR_BOSS = virtual.BUILD / "bin" / "gr_boss"
SLOW = ("--sample-rate=1M", "--json")
TESTBED = ("testbed", "--sample-rate=2M", "--upsampling=4", "--max-cfo=5k", "--json")
IMPATIENT = """from gnuradio.boss import cli, radio
radio.device._STALL = radio.uhd._LOCK_PATIENCE = 1
exit(cli.main())"""


def tx(bench, *words, **settings):
    return bench.start(GR_BOSS, "tx", *SLOW, "--uhd", bench.address("a", **settings), *words)


def rx(bench, *words, **settings):
    address = bench.address("b", **settings)
    return bench.start_receiver("b", GR_BOSS, "rx", *SLOW, "--max-cfo=5k", "--uhd", address, *words)


def summary(text):
    return json.loads(text.splitlines()[-1])


def packets(program):
    return [json.loads(line) for line in program.stdout.splitlines()]


def test_a_file_crosses_two_radios_at_the_rate_that_they_really_have(bench, tmp_path):
    data = np.random.default_rng(1).bytes(4000)
    (tmp_path / "sent").write_bytes(data)
    tuning = ["--sample-rate=3M", "--frequency=915M", "--clock-source=external"]
    receiver = rx(bench, *tuning, "--count=3", "--output=heard", "--antenna=TX/RX", cfo_hz=2e3)
    sender = tx(bench, *tuning, "--input=sent", "--packet-size=1500", "--gain=6", "--lo-offset=5M")
    sent, heard = summary(sender.wait().stdout), summary(receiver.wait().stderr)

    assert (tmp_path / "heard").read_bytes() == data
    assert sent["sample_rate"] == heard["sample_rate"] == pytest.approx(200e6 / 67)
    for program in (sender, receiver):
        assert "cannot make 3000000 S/s and runs at 2985074.627 S/s" in program.stderr
    assert (sent["underflows"], sent["late_bursts"], heard["overflows"]) == (0, 0, 0)
    for packet in packets(receiver):
        # The virtual radios are 10 dB above the noise at the lowest gain.
        assert packet["snr_db"] == pytest.approx(10 + 6, abs=1)
        assert packet["cfo_hz"] == pytest.approx(2e3, abs=20)
    assert bench.settings("a")["tx_frequency"] == "920000000"
    assert bench.settings("a")["clock_source"] == "external"
    assert bench.settings("b")["rx_antenna"] == "TX/RX"


def test_faults_are_reported_and_times_stay_right_across_overflows(bench):
    receiver = rx(bench, overflow_every=170_000, overflow_length=1234)
    texts = [f"--text=packet {number:02}" for number in range(20)]
    sender = tx(bench, *texts, "--period=0.05", "--pad-before=100", late_burst=3).wait(status=1)
    lasts = [b"packet 18".hex(), b"packet 19".hex()]  # an overflow may take one of them
    receiver.wait_until(lambda: any(last in receiver.stdout for last in lasts))
    heard = summary(receiver.stop(signal.SIGINT).stderr)

    assert summary(sender.stdout)["late_bursts"] >= 1
    assert "warning: late bursts" in sender.stderr
    assert heard["overflows"] == pytest.approx(heard["samples"] // 170_000, abs=1)
    assert "warning: overflows" in receiver.stderr
    arrived = packets(receiver)
    assert b"packet 03".hex() not in [packet["payload"] for packet in arrived]
    assert len(arrived) >= 15
    for packet in arrived:
        _, fraction = packet["rx_time"]
        assert fraction % 0.05 == pytest.approx(100e-6, abs=1.5e-6)


def test_a_lone_burst_ends_without_an_underflow(bench):
    assert summary(tx(bench, "--text=hello").wait().stdout)["underflows"] == 0


@pytest.mark.parametrize(
    ("rfnoc", "late_by", "late"), [(0, 0.005, 1), (1, 0.005, 1), (1, 0.05, 1), (1, 0.25, 3)]
)
def test_a_late_burst_counts_once_however_many_packets_it_has(bench, rfnoc, late_by, late):
    words = ["--hex", "00" * 400, "--repeat=6", "--period=0.1"]
    sender = tx(bench, *words, late_burst=1, late_by=late_by, rfnoc=rfnoc).wait(status=1)
    assert summary(sender.stdout)["late_bursts"] == late
    assert "all or part" in sender.stderr


def test_packets_that_came_before_an_error_are_sent(bench, tmp_path):
    lines = [b"line %03d" % number for number in range(300)]
    (tmp_path / "lines").write_bytes(b"\n".join([*lines, bytes(2000)]))
    receiver = rx(bench, "--count=300", "--duration=20")
    sender = tx(bench, "--input=lines", "--lines", "--pad-after=5000").wait(status=2)
    assert "underflows" not in sender.stderr
    assert [bytes.fromhex(packet["payload"]) for packet in packets(receiver.wait())] == lines


def test_a_slow_reference_is_waited_for(bench):
    tx(bench, "--text=hello", "--clock-source=external", locks_after=3).wait()


def test_another_product_than_the_one_named_is_not_used(bench):
    sender = tx(bench, "--text=hello", product="B210", model="B200").wait(2)
    assert "is a B200, not a B210" in sender.stderr
    assert "tx_frequency" not in bench.settings("a")
    tx(bench, "--text=hello", product="B210", model="B210").wait()


def test_an_underflow_is_reported(bench):
    sender = tx(bench, "--text=hello", "--repeat=5", underflow_burst=4).wait(status=1)
    assert summary(sender.stdout)["underflows"] == 1
    assert "warning: underflows: 1" in sender.stderr


def test_a_host_that_falls_behind_overflows_and_still_stops_on_time(bench):
    losses = {"overflow_every": 500_000, "overflow_length": 300_000, "overflows": 2}
    receiver = rx(bench, "--duration=2", **losses)
    heard = summary(receiver.wait().stderr)
    assert (heard["samples"], heard["packets"]) == (2_000_000, 0)
    assert heard["overflows"] == 2
    assert receiver.stdout == ""


@pytest.mark.parametrize("preset", ["indoor", "testbed"])
def test_tx_time_in_a_pdu_comes_back_as_rx_time(bench, preset):
    address = bench.address(
        "a", depth=100, overflow_every=400_000, overflow_length=333, overflows=2
    )
    result = summary(bench.run_schedule("timed_pdus.py", address, preset).stdout)
    times = {int(number): time for number, time in result["times"].items()}
    assert sorted(times) == [0, 1, 2, 4, 5]
    assert result["gaps"] == 2
    for number in (0, 1, 2, 5):
        # One OFDM sample of the slower link.
        assert times[number] == pytest.approx(result["schedule"][number], abs=4e-6)
    assert times[2] < times[4] < times[5]


@pytest.mark.parametrize("words", [["tx", "--text=hello"], ["rx"], ["testbed"]], ids=lambda w: w[0])
def test_no_device_is_said_plainly(bench, words):
    program = bench.start(GR_BOSS, *words, "--uhd=type=boss_virtual", plugged_in=False).wait(2)
    assert "error: no USRP answers at 'type=boss_virtual'" in program.stderr
    assert "Traceback" not in program.stderr


@pytest.mark.parametrize("words", [["tx", "--text=a", "--repeat=9999"], ["rx"]], ids=lambda w: w[0])
def test_a_device_that_dies_is_given_up(bench, words):
    address = bench.address("a", dies_after=50_000)
    program = bench.start("-c", IMPATIENT, *words, *SLOW, "--uhd", address).wait(2)
    assert "error: the USRP has not answered" in program.stderr


@pytest.mark.parametrize(
    ("flag", "message"),
    [
        ("--frequency=10M", "cannot tune to 10 MHz"),
        ("--gain=100", "100 dB; this USRP allows 0 to 89 dB"),
        ("--antenna=RX2", "'RX2'; this USRP has TX/RX"),
        ("--clock-source=external", "does not lock to its external clock"),
        ("--period=1e-4", "the period is 0.0001 s, but a burst"),
    ],
)
def test_a_setting_that_cannot_be_had_sends_nothing(bench, tmp_path, flag, message):
    words = ["tx", "--text=hello", *SLOW, flag, "--uhd", bench.address("a", reference=0)]
    assert message in bench.start("-c", IMPATIENT, *words).wait(2).stderr
    assert not (tmp_path / "air").exists() or (tmp_path / "air").stat().st_size == 0


@pytest.mark.parametrize("args", ["", " ", ",", "type=", "b200", "master_clock_rate=40e6"])
def test_an_address_must_name_a_device(args):
    with pytest.raises(ValueError, match="names no USRP"):
        boss.usrp_address(args)


@pytest.mark.parametrize(
    "args",
    [
        "type=b200",
        "addr=192.168.10.2",
        "recv_frame_size=8, serial=3A",
        "resource0=RIO0",
        "resource0=RIO0,resource1=RIO1",
        "type=x300,serial0=3A,serial1=3B",
        "mgmt_addr=10.0.0.2,addr=192.168.10.2",
        "product=B210,serial=3A",
    ],
)
def test_a_named_device_passes(args):
    assert boss.usrp_address(args) == args


@pytest.mark.parametrize(
    ("args", "completed"),
    [
        ("product=B210", "product=B210,type=b200"),
        ("product=X310", "product=X310,type=x300"),
        ("product=n310", "product=n310,type=mpm"),
        ("mgmt_addr=10.0.0.2", "mgmt_addr=10.0.0.2,type=mpm"),
        ("mgmt_addr0=10.0.0.2", "mgmt_addr0=10.0.0.2,type=mpm"),
        ("fpga=a, serial0=3A", "fpga=a, serial=3A"),
    ],
)
def test_keys_that_other_radios_ignore_are_completed(args, completed):
    assert boss.usrp_address(args) == completed == boss.usrp_address(completed)


def test_several_serials_need_a_type():
    with pytest.raises(ValueError, match="add their type"):
        boss.usrp_address("serial0=3A,serial1=3B")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["tx", "--text=hello", "--uhd="], "names no USRP"),
        (["rx", "--uhd="], "names no USRP"),
        (["testbed", "--uhd="], "names no USRP"),
        (["testbed", "--rx-uhd="], "names no USRP"),
        (["testbed", "--uhd=type=boss_virtual", "--snr=3"], "--snr belongs to the loopback"),
        (["testbed", "--uhd=type=boss_virtual", "--tx-uhd=type=boss_virtual"], "both ends"),
    ],
)
def test_bad_radio_flags_are_refused_before_uhd_is_loaded(gr_boss, monkeypatch, words, message):
    # With gr-uhd out of reach, a broken guard fails this test and opens nothing.
    monkeypatch.delattr(gnuradio, "uhd", raising=False)
    monkeypatch.setitem(sys.modules, "gnuradio.uhd", None)
    done = gr_boss(*words)
    assert done.returncode == 2
    assert message in done.stderr


def test_the_experiment_on_two_hosts_counts_frames_lost_at_both_ends(bench, tmp_path):
    words = [GR_BOSS, *TESTBED, "--seed=5"]
    receiver = bench.start_receiver(
        "b", *words, "--codewords=1000", "--rx-uhd", bench.address("b"), "--plot=spectra.png"
    )
    # The transmitter loses its first frame, and stops two short.
    address = bench.address("a", lost_burst=0, latency=1)
    bench.start(*words, "--codewords=960", "--tx-uhd", address).wait()
    result = json.loads(receiver.wait().stdout)
    assert (result["frames"], result["lost_frames"], result["errors"]) == (50, 3, 60)
    assert result["snr_db"] == pytest.approx(10, abs=1)
    assert (tmp_path / "spectra.png").stat().st_size > 10_000


def test_the_experiment_on_one_radio(bench):
    address = bench.address("a", loss_db=56, latency=1)
    program = bench.start(GR_BOSS, *TESTBED, "--codewords=2000", "--no-plot", "--uhd", address)
    result = json.loads(program.wait().stdout)
    assert (result["frames"], result["errors"]) == (100, 0)
    assert result["snr_db"] == pytest.approx(-6, abs=0.5)
    assert (result["tx"]["underflows"], result["rx"]["overflows"]) == (0, 0)


def test_a_receiver_that_hears_no_experiment_gives_up(bench):
    program = bench.start(GR_BOSS, *TESTBED, "--wait=0.6", "--rx-uhd", bench.address("b")).wait(1)
    assert json.loads(program.stdout)["errors"] == 100_000
    assert "no frame arrived" in program.stderr
