# SPDX-License-Identifier: GPL-3.0-or-later
from gnuradio.boss.protocol.counts import Counts, Ledger


def counts(numbers, sent):
    ledger = Ledger()
    for number in numbers:
        ledger.record(number)
    return ledger.counts(sent)


def test_lost_wrong_and_doubled_packets_are_told_apart():
    assert counts([0, 3, None, 3, 1, 0], 6) == Counts(6, errors=3, wrong=1, doubled=2)


def test_a_long_gap_takes_no_memory_and_hides_no_double():
    assert counts([0, 2**60, 0, 2**60], 2**60 + 1) == Counts(2**60 + 1, 2**60 - 1, 0, 2)
