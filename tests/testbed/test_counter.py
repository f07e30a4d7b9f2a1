# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pytest
from gnuradio import boss
from gnuradio.boss.protocol.pattern import pattern_for, pattern_words
from gnuradio.boss.protocol.pattern_counter import ErrorCounter, Tally
from scipy import stats

LINK = boss.Link.preset("testbed", bare_codewords=20)
PATTERN = pattern_for(LINK)


def damaged(frame, wrong, link=LINK, pattern=PATTERN):
    messages = pattern.messages(frame)
    messages[:wrong] ^= np.uint64(1)
    return link.join_messages(messages)


def count(payloads, codewords, pattern=PATTERN):
    counter = ErrorCounter(pattern, codewords)
    for payload in payloads:
        counter.add(payload)
    return counter.tally(final=True)


def frames(*numbers):
    return [PATTERN.payload(number) for number in numbers]


def splitmix64(k):
    z = (k + 1) * 0x9E3779B97F4A7C15 % 2**64
    z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9 % 2**64
    z = (z ^ z >> 27) * 0x94D049BB133111EB % 2**64
    return z ^ z >> 31


def test_the_pattern_is_the_written_formula():
    assert pattern_words(0, 0, 0) == 0xE220A8397B1DCDAF  # SplitMix64's first output from state 0
    for seed, frame in [(0, 0), (7, 4999), (2**32 - 1, 70_000)]:
        words = [splitmix64(seed * 2**32 + frame % 2**16 * 2**16 + i) for i in range(20)]
        codewords = b"".join((word >> 48).to_bytes(2, "big") for word in words)
        assert pattern_for(LINK, seed).payload(frame) == codewords
        packet = frame.to_bytes(4, "big") + bytes(word >> 56 for word in words)
        assert pattern_for(boss.Link.preset(), seed, 24).payload(frame) == packet


@pytest.mark.parametrize(
    "heard",
    [range(10), range(3, 10), range(6), [0, 1, 7, 9], [5], []],
    ids=["all", "start lost", "end lost", "middle lost", "one", "none"],
)
def test_lost_frames_are_errors_wherever_they_fall(heard):
    tally = count(frames(*heard), 200)
    lost = 10 - len(heard)
    assert (tally.sent, tally.errors, tally.lost_frames) == (200, 20 * lost, lost)


@pytest.mark.parametrize("wrong", [1, 17, 18, 19, 20])
@pytest.mark.parametrize("place", [0, 1, 2])
def test_a_damaged_frame_counts_exactly_its_errors(wrong, place):
    tally = count([damaged(i, wrong if i == place else 0) for i in range(3)], 60)
    assert (tally.errors, tally.lost_frames, tally.unknown_frames) == (wrong, 0, 0)


def test_a_damaged_frame_realigns_after_a_long_loss():
    tally = count([*frames(0), damaged(40_000, 15), *frames(40_001)], 40_002 * 20)
    assert (tally.errors, tally.lost_frames) == (39_999 * 20 + 15, 39_999)


def test_false_frames_and_repeats_change_no_count():
    noise = [np.random.default_rng(i).bytes(40) for i in range(50)]
    tally = count([*frames(0), *noise, b"", b"short", *frames(1, 1, 2)], 60)
    assert (tally.sent, tally.errors) == (60, 0)
    assert (tally.unknown_frames, tally.repeated_frames) == (52, 1)


def test_another_seed_is_all_errors():
    other = pattern_for(LINK, seed=1)
    assert count([other.payload(i) for i in range(5)], 100).errors == 100


def test_codewords_past_the_count_are_left_out():
    spoiled = PATTERN.messages(1)
    spoiled[4:] ^= np.uint64(1)
    tally = count([*frames(0), LINK.join_messages(spoiled), damaged(2, 5)], 25)
    assert (tally.sent, tally.errors, tally.frames) == (25, 1, 2)
    assert count(frames(0), 25).errors == 5


def test_an_endless_run_starts_at_the_first_frame_and_crosses_the_period():
    tally = count(frames(65_534, 65_535, 65_537, 65_538), 0)
    assert (tally.sent, tally.errors) == (100, 20)


def test_a_run_longer_than_the_period():
    tally = count(frames(0, 30_000, 60_000, 69_999), 70_000 * 20)
    assert (tally.frames, tally.lost_frames) == (70_000, 69_996)


@pytest.mark.parametrize("codewords", [0, 200])
def test_a_restarted_transmitter_starts_a_new_count(codewords):
    counter = ErrorCounter(PATTERN, codewords)
    results = [counter.add(payload) for payload in frames(0, 2, 3, 0, 1)]
    assert [result is not None for result in results] == [False, False, False, True, False]
    assert results[3].lost_frames == (7 if codewords else 1)
    assert (counter.restarts, counter.tally().sent, counter.tally().errors) == (1, 40, 0)


@pytest.mark.parametrize("codewords", [0, 10**8])
@pytest.mark.parametrize("first_heard", [0, 30])
@pytest.mark.parametrize("last", [20_000, 39_999, 65_000, 101_000])
def test_a_restart_is_no_outage_wherever_the_numbers_stood(last, first_heard, codewords):
    counter = ErrorCounter(PATTERN, codewords)
    for payload in frames(*range(last % 10_000, last + 1, 10_000), first_heard, first_heard + 1):
        counter.add(payload)
    assert counter.restarts == 1
    assert counter.tally().errors == (20 * first_heard if codewords else 0)


def test_an_outage_across_the_wrap_is_no_restart():
    assert count(frames(65_500, 65_536), 0).lost_frames == 35
    assert count(frames(60_000, 70_000), 0).lost_frames == 9999


def test_a_code_of_few_bits():
    code = boss.Code(length=16, blocks=1, layers=[boss.Layer([1], k=1, candidates=16)])
    link = boss.Link(code, bare_codewords=31)
    pattern = pattern_for(link)
    tally = count([damaged(i, 3, link, pattern) for i in (0, 500, 999)], 31_000, pattern)
    assert (tally.errors, tally.lost_frames) == (997 * 31 + 9, 997)


def test_packets_are_counted_and_strangers_do_not_stand_in_for_them():
    pattern = pattern_for(boss.Link.preset(), payload_bytes=50)
    payloads = [pattern.payload(1), b"someone else's packet", pattern.payload(3)]
    tally = count(payloads, 6, pattern_for(boss.Link.preset()))
    assert (tally.sent, tally.errors, tally.unknown_frames) == (6, 4, 1)


def test_independent_errors_get_the_binomial_interval():
    tally = Tally(sent=100_000, errors=221, frames=5000, squared_errors=221)
    exact = stats.binomtest(221, 100_000).proportion_ci()
    assert tally.interval() == pytest.approx((exact.low, exact.high))


@pytest.mark.parametrize("errors", [0, 1, 5])
def test_few_errors_or_none_do_not_rule_out_lost_frames(errors):
    tally = count([damaged(i, i < errors) for i in range(100)], 2000)
    assert tally.interval()[1] == pytest.approx(stats.binomtest(0, 100).proportion_ci().high)


def test_lost_frames_get_the_interval_of_frames():
    exact = stats.binomtest(3, 100).proportion_ci()
    assert count(frames(*range(97)), 2000).interval() == pytest.approx((exact.low, exact.high))


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: pattern_for(LINK.replace(bare_codewords=2)), "2 codewords.*at least 3"),
        (lambda: pattern_for(LINK, seed=-1), "seed is -1"),
        (lambda: pattern_for(LINK, seed=2**32), "seed is 4294967296"),
        (lambda: pattern_for(boss.Link.preset(), payload_bytes=7), "7.*from 8 to 1500"),
        (lambda: ErrorCounter(PATTERN, -5), "count is -5"),
        (lambda: ErrorCounter(PATTERN, 2.5), "count is 2.5"),
    ],
)
def test_bad_settings_are_named(make, message):
    with pytest.raises(ValueError, match=message):
        make()
