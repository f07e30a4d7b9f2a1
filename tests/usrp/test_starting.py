# SPDX-License-Identifier: GPL-3.0-or-later
"""Radios whose streams may fail to start."""

import json

import pytest
from usrp.test_commands import GR_BOSS, TESTBED

IMPATIENT = """from gnuradio.boss import cli
from gnuradio.boss.radio import graph
graph._PATIENCE = 1
exit(cli.main())"""


def test_a_b210_sends_while_it_receives_on_two_antennas(bench):
    address = bench.address("a", model="B210", latency=1)
    words = ["--codewords=400", "--no-plot", "--antennas=2", "--tx-gain=3", "--uhd", address]
    result = json.loads(bench.start(GR_BOSS, *TESTBED, *words).wait().stdout)
    assert (result["frames"], result["errors"]) == (20, 0)
    assert (result["tx"]["late_bursts"], result["tx"]["underflows"]) == (0, 0)
    assert (bench.settings("a")["tx_gain"], bench.settings("a")["tx1_gain"]) == ("3", "0")


@pytest.mark.parametrize(
    ("words", "driver", "failing_start"),
    [
        (["tx", "--text=a"], "soapy", 1),
        (["rx"], "uhd", 1),
        (["testbed", "--no-plot"], "uhd", 2),
        (["modem", "--kiss=0"], "uhd", 2),
    ],
)
def test_a_driver_that_throws_ends_the_command_with_its_message(
    bench, words, driver, failing_start
):
    address = bench.address if driver == "uhd" else bench.soapy_address
    radio = f"--{driver}", address("a", failing_start=failing_start)
    last = bench.start(GR_BOSS, *words, "--sample-rate=1M", *radio).wait(2).stderr.splitlines()[-1]
    assert "does not start" in last
    assert "Unable to create buffer!" in last


def test_a_driver_that_throws_only_the_second_time_is_given_up(bench):
    address = bench.soapy_address("a", failing_start=2)
    program = bench.start("-c", IMPATIENT, "rx", "--soapy", address).wait(2)
    assert "Unable to create buffer!" in program.stderr
    assert "has not started" in program.stderr
