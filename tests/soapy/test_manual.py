# SPDX-License-Identifier: GPL-3.0-or-later
"""Every radio command of the manual, on the virtual profile of the radio that it names."""

import re
import shlex
import signal

import pytest
from docs.test_manual import FENCE, PAGES
from network.hosts import need_tun
from usrp.test_commands import GR_BOSS

MODELS = {
    "type=b200": "B210",
    "serial=31A2B3C": "B200",
    "serial=31A2B3D": "B200",
    "addr=192.168.10.2": "N310",
    "driver=hackrf": "HackRF",
    "driver=lime": "LimeSDR",
    "driver=plutosdr,uri=ip:192.168.2.1": "PlutoSDR",
    "driver=rtlsdr": "RTLSDR",
    "driver=sdrplay": "SDRplay",
}
RADIO_FLAG = re.compile(r"--(?:[tr]x-)?(uhd|soapy)\b")
# What shortens a command.
ENDINGS = {"rx": ["--duration=0.1"], "testbed": ["--codewords=20", "--no-plot"]}


def commands():
    for page in PAGES:
        for block in FENCE.finditer(page.read_text()):
            text = block[3].replace("\\\n", " ")
            for name, value in re.findall(r'^(\w+)="(.*)"$', text, re.MULTILINE):
                text = text.replace(f"${name}", value)
            for line in re.findall(r"(?:gr_boss|\./run) (.*)", text):
                if RADIO_FLAG.search(line):
                    yield shlex.split(line.partition(" &")[0], comments=True)


def on_virtual_radios(bench, words):
    """An address that MODELS lacks fails here, so no real driver is ever asked."""
    words = list(words)
    for place, word in enumerate(words):
        if flag := RADIO_FLAG.match(word):
            assert word == flag[0]
            address = bench.address if flag[1] == "uhd" else bench.soapy_address
            words[place + 1] = address(place, model=MODELS[words[place + 1]])
    return words


def test_the_manual_has_a_command_for_each_radio():
    assert {word for words in commands() for word in words} >= MODELS.keys()


@pytest.mark.parametrize("words", commands(), ids=" ".join)
def test_a_radio_command_runs(bench, tmp_path, words):
    listens_in_vain = words[0] == "testbed" and not any(
        word.startswith(("--tx-", "--uhd", "--soapy")) for word in words
    )
    if "--tun" in words:
        need_tun()
    ending = ENDINGS.get(words[0], []) + ["--wait=0.1"] * listens_in_vain
    program = bench.start(GR_BOSS, *on_virtual_radios(bench, words), *ending)
    if words[0] == "modem":
        program.wait_until(lambda: "Ctrl-C stops" in program.stderr)
        program.stop(signal.SIGINT)
    else:
        program.wait(int(listens_in_vain))
    warnings = re.findall("^warning: .*", program.stderr, re.MULTILINE)
    assert [line for line in warnings if "does not report overflows" not in line] == []
    if words[0] in ("tx", "testbed") and not listens_in_vain:
        assert (tmp_path / "air").stat().st_size > 0
