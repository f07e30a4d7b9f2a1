# SPDX-License-Identifier: GPL-3.0-or-later
"""Every radio command of the manual, on the virtual profile of the radio that it names."""

import itertools
import re
import shlex
import signal
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

from docs.test_manual import FENCE, PAGES
from network.hosts import need_tun
from usrp.test_commands import GR_BOSS
from usrp.virtual import Bench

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
# The kernel may have frames of its own for a new interface when the modem stops.
EXPECTED = re.compile("does not report overflows|still waiting for the link")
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


def check(bench, folder, words):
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
    assert [line for line in warnings if not EXPECTED.search(line)] == [], words
    if words[0] in ("tx", "testbed") and not listens_in_vain:
        assert (folder / "air").stat().st_size > 0, words


def test_every_radio_command_runs(tmp_path):
    """A few at a time, since each mostly waits for its radio."""

    def run(number, words):
        (folder := tmp_path / str(number)).mkdir()
        with closing(Bench(folder)) as bench:
            check(bench, folder, words)

    with ThreadPoolExecutor(3) as pool:
        list(pool.map(run, itertools.count(), commands()))
