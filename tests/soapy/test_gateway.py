# SPDX-License-Identifier: GPL-3.0-or-later
"""A band of channels on the virtual RTL-SDR."""

from usrp.test_commands import GR_BOSS

LINK = ("--link=boss-ldpc", "--sample-rate=125k")


def send_on_channels(bench, payloads):
    """Takes {frequency: a payload in hex}, and sends each from a radio of its own."""
    words = [GR_BOSS, "tx", *LINK, "--capture-rate=500k", "--mcs=1"]
    senders = [
        bench.start(*words, f"--frequency={hz}", f"--hex={text}", "--uhd", bench.address(text))
        for hz, text in payloads.items()
    ]
    for sender in senders:
        sender.wait()


def test_the_offsets_lie_around_the_frequency(bench):
    band = ["--frequency=915M", "--capture-rate=2.4M", "--offset=-700k", "--offset=300k"]
    words = [
        *LINK,
        *band,
        "--subtract",
        "--threads=2",
        "--max-cfo=2k",
        "--count=2",
        "--duration=60",
    ]
    address = bench.soapy_address("b", model="RTLSDR")
    receiver = bench.start_receiver("b", GR_BOSS, "rx", *words, "--soapy", address)
    send_on_channels(bench, {"914.3M": "ab", "915.3M": "cd"})
    assert sorted(receiver.wait().stdout.splitlines()) == ["-700000 ab", "300000 cd"]
    assert bench.settings("b")["rx_frequency"] == "915000000"


def test_an_offset_outside_the_capture_opens_no_radio(bench):
    words = [*LINK, "--capture-rate=2.4M", "--offset=0", "--offset=1.2M"]
    program = bench.start(GR_BOSS, "rx", *words, "--soapy", bench.soapy_address("b")).wait(2)
    assert "the capture spans ±1.2 MHz" in program.stderr
    assert bench.settings("b") == {}
