# SPDX-License-Identifier: GPL-3.0-or-later
"""Every example, as grcc compiles it, changed in nothing but its parameters."""

import json
import re
import sys
from pathlib import Path

import pytest
import yaml
from grc.companion import EXAMPLES, complaints, platform
from soapy.test_gateway import send_on_channels
from usrp.virtual import Program

FLOWGRAPHS = {path.stem: yaml.safe_load(path.read_text()) for path in EXAMPLES}
RADIOS = ("uhd_", "boss_soapy_")
ON_RADIOS = sorted(
    name
    for name, graph in FLOWGRAPHS.items()
    if any(block["id"].startswith(RADIOS) for block in graph["blocks"])
)
# Examples that count errors: their parameters, and what must then arrive whole.
COUNTING = {
    "loopback": (["--packets=100"], "100 packets"),
    "noncoherent_uplink": (["--packets=50", "--snr=0"], "50 packets"),
    "separate_blocks": (["--packets=100"], "100 packets"),
    "testbed_loopback": (["--codewords=400", "--snr=-10"], "400 codewords"),
}
# tests/network types in the chat, which otherwise does nothing.
OTHERS = sorted(FLOWGRAPHS.keys() - {*ON_RADIOS, *COUNTING, "crowd", "diversity", "chat"})


@pytest.fixture
def start(compiled, tmp_path):
    """Starts an example that has no radio."""
    programs = []

    def start(name, *words):
        assert name not in ON_RADIOS
        words = [sys.executable, compiled / f"{name}.py", *words]
        env = {"HOME": str(tmp_path), "XDG_RUNTIME_DIR": str(tmp_path)}
        programs.append(Program(words, tmp_path / name, env))
        return programs[-1]

    yield start
    for program in programs:
        program.kill()


def result(program):
    """Waits for the error-rate block's line, closes the window, and returns the counts."""
    program.wait_until(lambda: "in error" in program.stdout)
    program.stop()
    assert "Traceback" not in program.stderr
    return re.search("(.*) in error", program.stdout)[1]


def opened(name):
    graph = platform().make_flow_graph()
    graph.import_data(platform().parse_flow_graph(str(EXAMPLES[0].with_stem(name))))
    return graph


def driven(script, compiled, tmp_path):
    """What a script saw as it worked an example's controls."""
    words = [sys.executable, Path(__file__).with_name(script), compiled]
    program = Program(words, tmp_path / "driven", {"HOME": str(tmp_path)})
    try:
        return json.loads(program.wait().stdout.splitlines()[0])
    finally:
        program.kill()


def flags(**parameters):
    return [f"--{name.replace('_', '-')}={value}" for name, value in parameters.items()]


def test_grcc_has_nothing_to_warn_of(compiled):
    assert not re.findall(".*(?:warning|error).*", (compiled / "grcc.log").read_text(), re.I)
    embedded = {"crowd_senders", "crowd_table", "soapy_gateway_table"}
    assert {path.stem for path in compiled.glob("*.py")} == FLOWGRAPHS.keys() | embedded


@pytest.mark.parametrize("name", FLOWGRAPHS)
def test_an_example_sets_only_parameters_that_exist(name):
    graph = opened(name)
    for block in FLOWGRAPHS[name]["blocks"]:
        assert block["parameters"].keys() <= graph.get_block(block["name"]).params.keys()


@pytest.mark.parametrize("name", COUNTING)
def test_a_window_counts_what_arrives(start, name):
    words, total = COUNTING[name]
    assert result(start(name, *words)) == f"0 of {total}"


@pytest.mark.parametrize("name", OTHERS)
def test_the_other_examples_run(start, name):
    program = start(name)
    if FLOWGRAPHS[name]["options"]["parameters"]["generate_options"] == "no_gui":
        program.wait()
    else:
        program.wait_until(program.handles_sigterm)
        started = program.cpu_seconds()
        program.wait_until(lambda: program.cpu_seconds() > started + 0.3)
        program.stop()
    assert "Traceback" not in program.stderr


def test_the_plots_are_drawn(compiled, tmp_path):
    shown = driven("curve_heights.py", compiled, tmp_path)
    spectrum, channel, snr, errors = shown["heights"]
    assert 0 < spectrum[0] < spectrum[1] < 1
    assert channel[1] - channel[0] > 0.3
    # Nothing is drawn before the start, and the slider then went to 20 dB, of at most 25.
    assert snr[1] == pytest.approx(0.8, abs=0.1)
    assert shown["first_column"] > 0.3
    assert shown["interfered"] > spectrum[1] + 0.05
    assert errors[1] < 0.3
    assert re.match(r"SNR (19|20|21).*MCS 3.*\n0 of .* packets in error", shown["status"])
    # The cells lie around the centre.
    assert 0 < shown["constellation"][0] < 0.45 < 0.55 < shown["constellation"][1] < 1


def test_the_crowds_table_follows_its_controls(compiled, tmp_path):
    subtracted, plain, sparse = driven("crowd_controls.py", compiled, tmp_path)
    assert subtracted["arrived"] > 0.95 * subtracted["sent"] > 120
    assert 0.3 < plain["arrived"] / plain["sent"] < 0.75
    assert 0 < sparse["sent"] < 0.6 * plain["sent"]


def test_four_antennas_lose_none_of_what_one_does(start):
    program = start("diversity", "--packets=100", "--snr=-3")
    program.wait_until(lambda: "Four antennas" in program.stdout)
    errors = dict(re.findall(r"(.*): (\d+) of", program.stop().stdout))
    assert errors["Four antennas"] == "0"
    assert 10 < int(errors["One antenna"]) < 50


def test_the_headless_loopback_counts_losses(start):
    line = start("loopback_headless", "--packets=50", "--snr=-30").wait().stdout
    assert line.startswith("50 of 50 packets in error: PER 1 ")


@pytest.mark.parametrize("name", ON_RADIOS)
def test_an_empty_device_address_is_flagged_on_the_canvas(name):
    graph = opened(name)
    field, source = ("address", "driver") if name.startswith("soapy") else ("dev_addr", "device")
    radios = [block for block in graph.blocks if block.key.startswith(RADIOS)]
    assert {block.params[field].value for block in radios} == {"address"}
    graph.get_block(source).params["value"].set_value('""')
    graph.rewrite()
    graph.validate()
    assert "names no" in " ".join(complaints(graph.get_block("address")))


def test_each_radio_example_is_run_below():
    pairs = ("soapy_packet", "usrp_packet", "usrp_testbed")
    ends = {f"{pair}_{side}" for pair in pairs for side in ("tx", "rx")}
    # tests/network runs usrp_tun.
    others = {"soapy_gateway", "usrp_packet_transceiver", "usrp_diversity_rx", "usrp_tun"}
    assert ends | others == set(ON_RADIOS)


@pytest.mark.parametrize("name", ON_RADIOS)
def test_a_receiver_behind_a_radio_runs_in_real_time(name):
    for block in FLOWGRAPHS[name]["blocks"]:
        if block["id"] in ("boss_receiver", "boss_gateway"):
            assert block["parameters"]["realtime"] == "True"


def test_the_index_names_every_example():
    index = EXAMPLES[0].with_name("README.md").read_text()
    assert set(re.findall(r"\((\w+)\.grc\)", index)) == FLOWGRAPHS.keys()


@pytest.mark.parametrize(
    ("sender", "listener", "gain"),
    [("HackRF", "RTLSDR", 0), ("PlutoSDR", "LimeSDR", 89)],
)
def test_a_soapy_transmitter_reaches_a_soapy_receiver(bench, compiled, sender, listener, gain):
    shared = flags(driver="boss_virtual", packets=3)
    listening = flags(device=bench.soapy_address("b", model=listener), max_cfo=5e3)
    receiver = bench.start_receiver("b", compiled / "soapy_packet_rx.py", *shared, *listening)
    # The window stays open, and so does the radio: this run has no end.
    sending = flags(device=bench.soapy_address("a", model=sender), packets=0, tx_gain=gain)
    transmitter = bench.start(compiled / "soapy_packet_tx.py", *shared, *sending)
    assert result(receiver) == "0 of 3 packets"
    transmitter.stop()
    assert bench.settings("a")["tx_bandwidth"] == "8000000"
    assert bench.settings("b")["rx_bandwidth"] == "2000000"


def test_the_gateway_names_the_frequency_of_each_sender(bench, compiled):
    address = bench.soapy_address("b", model="RTLSDR")
    words = flags(driver="boss_virtual", device=address, capture_rate=1e6, channels=2, max_cfo=2e3)
    gateway = bench.start_receiver("b", compiled / "soapy_gateway.py", *words)
    gateway.wait_until(gateway.handles_sigterm)  # which follows the flowgraph's start
    send_on_channels(bench, {"914.9M": "ab", "915.1M": "cd"})
    gateway.wait_until(lambda: gateway.stdout.count("\n") >= 2)
    assert sorted(gateway.stop().stdout.splitlines()) == ["914.900 ab", "915.100 cd"]
    assert "Traceback" not in gateway.stderr


def test_the_two_channel_receiver_does_without_either_channel(bench, compiled):
    shared = flags(samp_rate=1e6, packets=20)
    words = [compiled / "usrp_diversity_rx.py", *shared, "--max-cfo=5k"]
    receivers = [
        bench.start_receiver(dead, *words, *flags(device=address))
        for dead in ("ch0_db", "ch1_db")
        for address in [bench.address(dead, channels=2, **{dead: -60})]
    ]
    sending = flags(device=bench.address("a", latency=2))
    transmitter = bench.start(compiled / "usrp_packet_tx.py", *shared, *sending)
    assert [result(receiver) for receiver in receivers] == ["0 of 20 packets"] * 2
    transmitter.stop()


@pytest.mark.parametrize(
    ("kind", "shared", "total"),
    [
        ("testbed", {"codewords": 400, "upsampling": 10, "rolloff": 0.35}, "400 codewords"),
        ("packet", {"packets": 50, "preset": "long-range"}, "50 packets"),
    ],
    ids=["testbed", "packet"],
)
def test_a_transmitter_reaches_a_receiver_on_another_radio(bench, compiled, kind, shared, total):
    shared = flags(samp_rate=2e6, frequency=915e6, **shared)
    listening = flags(device=bench.address("b", cfo_hz=3e3), rx_gain=20, rx_antenna="TX/RX")
    receiver = bench.start_receiver(
        "b", compiled / f"usrp_{kind}_rx.py", *shared, *listening, "--max-cfo=5k"
    )
    sending = flags(device=bench.address("a", latency=2), tx_gain=3)
    transmitter = bench.start(compiled / f"usrp_{kind}_tx.py", *shared, *sending)
    assert result(receiver) == f"0 of {total}"
    transmitter.stop()

    tuning = {"rate": "2000000", "frequency": "915000000", "antenna": "TX/RX"}
    for serial, side, gain in (("a", "tx", "3"), ("b", "rx", "20")):
        expected = {f"{side}_{name}": value for name, value in (tuning | {"gain": gain}).items()}
        assert bench.settings(serial).items() >= expected.items()


def test_the_transceiver_hears_itself_and_counts_a_lost_burst(bench, compiled):
    words = flags(device=bench.address("a", lost_burst=7), samp_rate=2e6, packets=50, max_cfo=1e3)
    program = bench.start(compiled / "usrp_packet_transceiver.py", *words)
    assert result(program) == "1 of 50 packets"
    assert bench.settings("a")["tx_gain"] == "0"
