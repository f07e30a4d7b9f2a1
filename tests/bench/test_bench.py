# SPDX-License-Identifier: GPL-3.0-or-later
"""That each section measures what it says. No speed is asserted."""

import json
from pathlib import Path

import numpy as np
import pytest
from docs.figures import SENSITIVITY_DB, SENSITIVITY_SNR_DB
from gnuradio import boss
from gnuradio.boss.bench import latency, load, rivals, timing, trust
from gnuradio.boss.bench.conditions import CONDITIONS, Condition
from gnuradio.boss.bench.plan import Plan
from gnuradio.boss.bench.troubles import DRIFTS, STRONG_TROUBLES, TROUBLES
from gnuradio.boss.bench.trust import Ledger
from gnuradio.boss.sim import Counts, LinkExperiment, Workers


@pytest.fixture
def rows(gr_boss, monkeypatch):
    monkeypatch.delenv("BOSS_IQ_DIR", raising=False)

    def run(section, link="indoor", *words):
        result = gr_boss("bench", section, "--quick", "--link", link, "--json", *words)
        assert result.returncode == 0, result.stderr
        return json.loads(result.stdout)["sections"][section]["rows"]

    return run


def test_every_decoder_is_timed_against_the_polar_decoder(rows):
    polar, *ours = rows("decoders")
    names = {row["decoder"].split(",")[0] for row in ours}
    assert names == {"map", "mmse-a-map", "ml", "quasi-ml", "nsd", "nsd-paper"}
    for row in ours:
        assert row["times_polar"] == pytest.approx(polar["batch_us"] / row["batch_us"])


def test_every_target_is_timed_and_the_one_in_use_restored(rows):
    before = boss.simd_target()
    assert all(
        f"{target}_batch_us" in rows_ for rows_ in rows("targets") for target in boss.simd_targets()
    )
    assert boss.simd_target() == before


def test_threads_give_the_same_results(rows):
    table = rows("threads")
    assert {row["threads"] for row in table} >= {1, 2}
    assert all(row["same_results"] for row in table)


def test_both_receivers_are_timed_on_packets_that_they_deliver(rows):
    table = rows("receiver")
    assert [row["receiver"] for row in table if row["sent"]] == [
        "ofdm_rx",
        "ofdm_rx less demux",
        "indoor",
    ]
    for row in table:
        assert row["sent"] / 2 <= row["delivered"] <= row["sent"]


def test_latency_pairs_each_packet_with_its_last_sample(rows, monkeypatch):
    """The flowgraph is real. Its clocks are not: packets come 1, 10 and 2 ms after their ends."""
    link = boss.Link.preset("indoor")
    lengths = iter(map(link.burst_length, (2, 32)))

    class PunctualSource(latency.PacedSource):
        def stamps(self):
            counts = range(0, super().stamps()[-1][0] + latency.CHUNK, latency.CHUNK)
            return [(count, count / link.sample_rate) for count in counts]

    class LateClock(latency.ArrivalClock):
        def stamps(self):
            length = next(lengths)
            return [
                (index, (index + length) / link.sample_rate + late)
                for (index, _), late in zip(super().stamps(), (1e-3, 10e-3, 2e-3), strict=True)
            ]

    monkeypatch.setattr(latency, "PacedSource", PunctualSource)
    monkeypatch.setattr(latency, "ArrivalClock", LateClock)
    chunk_ms = 1.02e3 * latency.CHUNK / link.sample_rate
    table = rows("latency")
    assert [row["delivered"] for row in table] == [3, 3]
    for row in table:
        assert row["median_ms"] == pytest.approx(2, abs=chunk_ms)
        assert row["p99_ms"] == pytest.approx(9.84, abs=chunk_ms)
        assert row["samples_waited"] <= 256


def test_the_delay_counts_the_time_on_the_air(rows):
    slow, fast = rows("delay")
    assert (slow["air_ms"], fast["air_ms"]) == pytest.approx((4400 / 20e3, 960 / 20e3))
    for row in slow, fast:
        assert row["air_ms"] < row["median_ms"] <= row["p99_ms"]
        assert (row["sent"], row["lost"]) == (20, 0)


def test_noise_gives_no_packet(rows):
    [row] = rows("noise")
    assert (row["samples"], row["packets"]) == (10**5, 0)


def test_a_packet_in_the_noise_would_be_counted():
    link = boss.Link.preset("indoor")
    burst = boss.BurstChannel(link, 0).apply(boss.modulate(b"false", link))
    assert trust._listen(link, [burst])["packets"] == 1


def test_every_condition_is_met(rows):
    table = rows("conditions", "indoor", *(f"--condition={name}" for name in CONDITIONS))
    assert {row["condition"]: row["verdict"] for row in table} == dict.fromkeys(CONDITIONS, "met")
    assert {(row["packets"], row["lost"], row["wrong"], row["doubled"]) for row in table} == {
        (2, 0, 0, 0)
    }


@pytest.mark.parametrize(
    "link, excused",
    [("indoor", {"wideband-burst", "tenth-wiped", "tenth-jammed"}), ("boss-ldpc", set())],
)
def test_a_loss_misses_a_condition_unless_that_needs_format_2(rows, monkeypatch, link, excused):
    monkeypatch.setattr(Condition, "run", lambda self, link, db, count, seed: Counts(count, count))
    table = {row["condition"]: row for row in rows("conditions", link, "--packets", 7)}
    assert {name: row["verdict"] for name, row in table.items()} == {
        name: "needs format 2" if name in excused else "missed"
        for name in CONDITIONS | TROUBLES | DRIFTS | STRONG_TROUBLES
    }
    assert table["tones"]["snr_db"] == pytest.approx(table["one-echo"]["snr_db"] + 2)
    assert table["tones"]["packets"] == 7


@pytest.mark.parametrize("preset", ["indoor", "boss-ldpc"])
def test_each_link_meets_every_trouble_and_only_format_1_is_excused(rows, monkeypatch, preset):
    def by_the_manual(plan, link, size, channel, margin_db):
        return SENSITIVITY_SNR_DB[preset][size, channel] + margin_db

    monkeypatch.setattr(Plan, "test_snr_db", by_the_manual)
    chosen = [f"--condition={name}" for name in CONDITIONS | TROUBLES]
    table = rows("conditions", preset, "--packets", 20, *chosen)
    assert {row["condition"] for row in table} == {*CONDITIONS, *TROUBLES}
    assert {row["packets"] for row in table} == {20}
    allowed = {"met", "needs format 2"} if preset == "indoor" else {"met"}
    assert [row for row in table if row["verdict"] not in allowed] == []


@pytest.mark.parametrize("fault", ["wrong", "doubled"])
def test_one_false_packet_misses_any_condition(rows, monkeypatch, fault):
    monkeypatch.setattr(Condition, "run", lambda *given: Counts(2, **{fault: 1}))
    assert {row["verdict"] for row in rows("conditions")} == {"missed"}


def test_only_what_the_receiver_declines_is_refused(rows, gr_boss, monkeypatch):
    monkeypatch.setattr(Plan, "test_snr_db", lambda *given: 0)
    monkeypatch.setattr(Condition, "run", lambda *given: Counts(2))
    verdicts = {row["condition"]: row["verdict"] for row in rows("conditions", "testbed")}
    assert verdicts.pop("rate-125k").startswith("refused: max_cfo is 30000")
    assert set(verdicts.values()) == {"met"}

    monkeypatch.setattr(Condition, "run", lambda *given: np.zeros(2) + np.zeros(3))
    assert gr_boss("bench", "conditions", "--quick").returncode == 70


def test_the_sensitivity_is_near_the_manuals_with_no_wrong_packet(rows):
    table = rows("sensitivity")
    assert len(table) == 2
    for row in table:
        # A quick run finds a PER of 0.25, from a few packets.
        manual_db = SENSITIVITY_DB["indoor"][32, row["channel"]]
        assert manual_db - 4 < min(row["total_ebn0_db"], row["known_ebn0_db"])
        assert max(row["total_ebn0_db"], row["known_ebn0_db"]) < manual_db
        assert row["wrong"] == 0


@pytest.mark.parametrize("preset", boss.Link.preset_names())
def test_the_manual_has_each_presets_sensitivity(preset):
    link = boss.Link.preset(preset)
    for (size, channel), ebn0_db in SENSITIVITY_DB[preset].items():
        snr_db = SENSITIVITY_SNR_DB[preset][size, channel]
        assert link.snr_db(ebn0_db, size) == pytest.approx(snr_db, abs=0.1)
    experiment, ebn0_db = LinkExperiment(link), SENSITIVITY_DB[preset][32, "awgn"]
    below, above = (
        experiment.run(ebn0_db + db, 100, np.random.default_rng(1)) for db in (-1.5, 0.5)
    )
    assert above.errors <= 2 < below.errors


def test_peak_reduction_is_measured_by_both_ebn0s(rows):
    plain, reduced = rows("peaks", "indoor", "--papr", 4)
    assert (plain["papr_db"], reduced["papr_db"]) == (None, 4)
    assert plain["peak_ebn0_db"] - plain["total_ebn0_db"] == pytest.approx(12.04, abs=0.01)
    assert reduced["peak_ebn0_db"] - reduced["total_ebn0_db"] == pytest.approx(4)
    assert reduced["total_ebn0_db"] == pytest.approx(plain["total_ebn0_db"], abs=1)
    plain, limited = rows("transmitter")
    assert (plain["papr_db"], plain["loss_db"], limited["papr_db"]) == (None, 0, 3)
    assert 0.4 < limited["loss_db"] < 0.5


def test_only_ofdm_rx_is_marked_as_measured(rows):
    table = rows("rivals")
    assert [row["link"] for row in table if row["measured"]] == ["digital.ofdm_rx"]
    assert all(row["settings"] for row in table)
    # Its burst is nine symbols of 80 samples.
    assert table[0]["total_ebn0_db"] - table[0]["snr_db"] == pytest.approx(4.49, abs=0.01)


def test_ofdm_rx_loses_weak_packets_quietly_and_no_strong_one(capfd):
    strong, weak = (rivals.OfdmTrials().run(db, 20, np.random.default_rng(0)) for db in (25, 4))
    assert strong == Counts(20)
    assert weak.errors > 15
    assert capfd.readouterr() == ("", "")


def test_both_ldpc_decoders_are_timed_on_words_that_they_decode(rows):
    table = rows("ldpc")
    assert [row["bler"] for row in table[2:]] == [0, 0]
    for peer, ours in zip(table[::2], table[1::2], strict=True):
        assert peer["bits"] == pytest.approx(ours["bits"], rel=0.02)
        assert ours["times_gr_fec"] == pytest.approx(ours["cpu_mbps"] / peer["cpu_mbps"])


def test_speed_is_taken_from_noise_to_20_db_for_two_lengths(rows):
    table = rows("snr", "boss-ldpc")
    assert [row["arrived_share"] for row in table] == [None, 0, 1, 1, 1] * 2
    assert [row["payload_bytes"] for row in table if row["snr_db"] == 25] == [32, 64]
    for row in table:
        assert row["over_indoor"] == pytest.approx(row["cpu_msps"] / row["indoor_cpu_msps"])


def test_antennas_are_timed_on_packets_that_arrive(rows):
    one, two = rows("antennas")
    assert (two["antennas"], two["arrived_share"]) == (2, 1)
    assert two["cost_over_one"] == pytest.approx(one["cpu_msps"] / two["cpu_msps"])


def test_an_interferer_is_in_the_samples_that_are_timed(rows, monkeypatch):
    monkeypatch.setattr(load, "_INTERFERERS", ["noise"])
    clean, jammed = rows("interferers")
    assert (clean["arrived_share"], jammed["arrived_share"]) == (1, 0)
    assert jammed["cost_over_none"] == pytest.approx(clean["cpu_msps"] / jammed["cpu_msps"])


def test_payload_sizes_can_be_chosen(rows):
    table = rows("transmitter", "indoor", "--payload-bytes", 5, "--payload-bytes", 90)
    assert [row["payload_bytes"] for row in table] == [5, 5, 90, 90]


def test_a_flowgraph_gives_the_same_packets_on_any_threads(rows):
    table = rows("flowgraph")
    assert {row["threads"] for row in table} >= {1, 2}
    strong, weak = ({r["arrived_share"] for r in table if r["margin_db"] == db} for db in (3, -1))
    assert len(strong) == len(weak) == 1
    assert strong.pop() > weak.pop()


def test_one_frame_in_ten_is_6_db_stronger(monkeypatch):
    monkeypatch.setattr(Plan, "test_snr_db", lambda *given, **more: 30)
    monkeypatch.setitem(load.BACK_TO_BACK, "channel", "awgn")
    link = boss.Link.preset("indoor")
    samples, _, strong = load.mostly_weak(Plan({}, Workers(1), quick=True), link, 32)
    powers_db = [
        10 * np.log10(np.var(part) / link.burst_power) for part in np.array_split(samples, 10)
    ]
    assert powers_db == pytest.approx([6] + [0] * 9, abs=0.2)
    assert strong == {boss.demodulate(samples, link)[0].payload}


def test_a_paced_source_drops_only_what_overflows(rows, monkeypatch):
    """A quick run fits the radio's buffer whole, and nothing keeps up with 1e15 S/s."""
    for row in rows("realtime"):
        assert (row["dropped_samples"], row["strong_arrived"], row["strong_sent"]) == (0, 2, 2)
    monkeypatch.setattr(load, "RADIO_RATE", 1e15)
    monkeypatch.setattr(load, "RADIO_FIFO", 100)
    for row in rows("realtime"):
        assert (row["dropped_samples"], row["strong_arrived"]) == (row["samples"], 0)


def test_memory_is_a_fresh_receivers_and_under_200_mb(rows):
    ballast = np.ones(250 * 10**6, np.uint8)
    [row] = rows("memory")
    assert 20 < row["peak_mb"] < 200 < ballast.nbytes / 1e6
    assert row["delivered"] > 0


def test_the_soak_accounts_for_its_packets(rows):
    last = rows("soak")[-1]
    assert 90 <= last["arrived"] <= last["sent"] == 100
    assert (last["wrong"], last["doubled"]) == (0, 0)


@pytest.mark.parametrize(
    "section, link, column",
    [
        ("scaling", "indoor", "ps_per_unit"),
        ("simulation", "indoor", "channel_over_decode"),
        ("transmitter", "testbed", "cpu_msps"),
        ("growth", "indoor", "sample_ns"),
        ("shaping", "testbed", "shaped_ebn0_db"),
    ],
)
def test_the_other_sections_fill_their_tables(rows, section, link, column):
    assert min(row[column] for row in rows(section, link)) > 0


def test_text_is_a_table(gr_boss):
    lines = gr_boss("bench", "noise", "--quick", "--link", "indoor").stdout.splitlines()
    assert boss.simd_target() in lines[0]
    assert "| indoor | noise" in lines[6]


def test_bad_input_is_named_before_any_work(gr_boss, monkeypatch, tmp_path):
    assert "no section 'fast'" in gr_boss("bench", "fast").stderr
    assert "no condition 'rain'" in gr_boss("bench", "all", "--condition", "rain").stderr
    assert "1 to 1500" in gr_boss("bench", "all", "--payload-bytes", 2000).stderr
    monkeypatch.setenv("BOSS_IQ_DIR", str(tmp_path))
    assert "dot11n_6.5mbps.dat" in gr_boss("bench", "long").stderr


@pytest.mark.parametrize("threshold_db", [-6.2, -1.3, 4.6, 11.1])
def test_the_search_finds_a_known_sensitivity(threshold_db):
    class Waterfall:
        largest_batch = 1000

        def run(self, db, trials, random):
            rate = np.clip(1e-2 * 10 ** (threshold_db - db), 0, 1)
            return Counts(trials, int(random.binomial(trials, rate)))

    found, _ = Plan({}, Workers(1)).sensitivity(Waterfall(), errors=400)
    assert found == pytest.approx(threshold_db, abs=0.06)


def test_the_ledger_notices_wrong_and_doubled_packets():
    class Received:
        def __init__(self, payload):
            self.payload = payload

    ledger = Ledger(3)
    for payload in [*map(Ledger.payload, [0, 2, 2, 3]), Ledger.payload(1)[:-1] + b"x"]:
        ledger.enter(Received(payload))
    assert (ledger.arrived, ledger.doubled, ledger.wrong) == (2, 1, 2)


def test_a_played_receiver_gives_its_buffers_back():
    def mappings():
        lines = Path("/proc/self/maps").read_text().splitlines()
        return sum(line.split()[1].endswith("s") for line in lines)

    def play_once():
        timing.play(np.zeros(1000, np.complex64), 1, boss.receiver(boss.Link.preset()))

    play_once()
    before = mappings()
    for _ in range(10):
        play_once()
    assert mappings() < before + 10
