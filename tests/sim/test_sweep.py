# SPDX-License-Identifier: GPL-3.0-or-later
import csv
import json
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest
from gnuradio import boss
from gnuradio.boss.sim import Sweep
from PIL import Image

SMALL = ["sweep", "--ebn0", "0:2", "--errors", "30", "--seed", "7"]
LONGER = ["--ebn0", "1:4", "--errors", "40", "--channel", "awgn", "--json"]


def points_of(result):
    assert result.returncode == 0, result.stderr
    return [curve["points"] for curve in json.loads(result.stdout)["curves"]]


def test_points_stop_on_errors_or_on_trials(gr_boss):
    words = ["--ebn0", "0,2,9", "--errors", "200", "--max-trials", "40k", "--workers", 1, "--json"]
    [(high, low, clean)] = points_of(gr_boss("sweep", *words))
    assert 200 <= high["errors"] < 300
    assert 200 <= low["errors"] < 300
    assert low["low"] < low["rate"] < low["high"] < high["low"]
    assert (clean["trials"], clean["errors"], clean["low"]) == (40_000, 0, 0)


def test_a_curve_ends_below_the_least_rate(gr_boss):
    words = ["--ebn0", "0:6:2", "--min-rate", "0.05", "--workers", 1, "--json"]
    [points] = points_of(gr_boss("sweep", *words))
    assert [point["trials"] > 0 for point in points] == [True, True, False, False]


@pytest.mark.parametrize("what", [["--channel", "seven-tap"], ["--link", "indoor"]])
def test_only_the_seed_changes_the_result(gr_boss, what):
    one, three, other = (
        points_of(gr_boss(*SMALL, *what, "--json", *more))
        for more in (["--workers", 1], ["--workers", 3], ["--workers", 1, "--seed", 8])
    )
    assert one == three
    assert one != other


def test_files_hold_the_counts_the_command_and_the_seed(gr_boss, tmp_path):
    table, plot = tmp_path / "a $b$.CSV", tmp_path / "plot.png"
    result = gr_boss(*SMALL, "--workers", 1, "--output", table, "--plot", plot, "--json")
    [points] = points_of(result)
    stored = Sweep.load(table)
    assert stored.to_dict() == json.loads(result.stdout)
    assert stored.command.startswith("gr_boss sweep --ebn0 0:2")
    assert stored.seed == 7
    rows = csv.DictReader(line for line in table.read_text().splitlines() if line[0] != "#")
    assert [float(row["rate"]) for row in rows] == [point["rate"] for point in points]
    with Image.open(plot) as image:
        assert image.info["Description"] == f"{stored.command} (seed 7)"


@pytest.mark.parametrize("stop, name", [(signal.SIGINT, "a.csv"), (signal.SIGKILL, "a.json")])
def test_an_interrupted_sweep_resumes(gr_boss, gr_boss_command, tmp_path, stop, name):
    output = tmp_path / name
    words = ["sweep", "--ebn0", "0,20", "--max-trials", "1e12", "--output", str(output)]
    process = subprocess.Popen([*gr_boss_command, *words, "--workers", "2"])
    try:
        while not output.exists() or not Sweep.load(output).curves[0].points[1].counts.trials:
            assert process.poll() is None
            time.sleep(0.1)
        workers = psutil.Process(process.pid).children()
        process.send_signal(stop)
        process.wait(60)
    finally:
        process.kill()
    _, alive = psutil.wait_procs(workers, timeout=5)
    assert [worker for worker in alive if worker.status() != psutil.STATUS_ZOMBIE] == []

    # The endless point is given an end, which its file would otherwise refuse.
    stored = Sweep.load(output)
    done = stored.curves[0].points[1].counts.trials
    stored.stop = type(stored.stop)(max_trials=done + 100)
    stored.save(output)
    result = gr_boss(*words, "--max-trials", done + 100, "--workers", 1, "--json")
    assert "resuming" in result.stderr
    assert "at 0 dB" not in result.stderr
    assert points_of(result)[0][1]["trials"] == done + 100


def test_resuming_within_a_point_gives_the_result_of_one_run(gr_boss, tmp_path, monkeypatch):
    words = [*SMALL, "--workers", 1, "--json"]
    expected = points_of(gr_boss(*words))
    original, calls = boss.sim.CodeExperiment.run, []

    def interrupt_every_third(experiment, db, trials, random):
        calls.extend([db] * (trials > 1))
        if trials > 1 and len(calls) % 3 == 0:
            raise KeyboardInterrupt
        return original(experiment, db, trials, random)

    monkeypatch.setattr(boss.sim.CodeExperiment, "run", interrupt_every_third)
    while (result := gr_boss(*words, "--output", tmp_path / "a.csv")).returncode == 130:
        assert "the same command resumes" in result.stderr
    assert len(calls) > 12
    assert points_of(result) == expected


def test_a_file_is_extended_but_never_lost(gr_boss, tmp_path):
    output, plot = tmp_path / "a.json", tmp_path / "a.svg"
    words = [*SMALL, "--workers", 1, "--output", output, "--json"]
    [first] = points_of(gr_boss(*words))
    before = output.read_bytes()
    plot.write_text("mine")
    for change, cause in [
        (["--seed", 1], "another seed"),
        (["--errors", 31], "another error count"),
        (["--decoder", "ml"], "another code, link or channel"),
        (["--ebn0", "1:3"], "point at 0 dB"),
        (["--plot", plot], "a.svg exists"),
    ]:
        result = gr_boss(*words, *change)
        assert result.returncode == 2
        assert cause in result.stderr
    assert (output.read_bytes(), plot.read_text()) == (before, "mine")

    assert points_of(gr_boss(*words, "--ebn0", "-1:2"))[0][1:] == first
    assert points_of(gr_boss(*words, "--seed", 1, "--force")) != [first]


@pytest.mark.parametrize(
    "content, cause",
    [
        ("notes", "Expecting value"),
        ("{}", "no 'format'"),
        ("[]", "not a sweep's result"),
        ('{"format": "gr-boss-sweep", "version": 2}', "version 2"),
    ],
)
def test_another_file_is_left_alone(gr_boss, tmp_path, content, cause):
    output = tmp_path / "a.json"
    output.write_text(content)
    result = gr_boss(*SMALL, "--output", output)
    assert (result.returncode, output.read_text()) == (2, content)
    assert cause in result.stderr


def test_a_cluster_gives_the_same_result_when_a_worker_dies(gr_boss):
    # Dask looks up its route to the Internet, so it gets a network of its own where it can.
    isolate = ["unshare", "-rn", "sh", "-c", 'ip link set lo up && exec "$@"', "sh"]
    if not shutil.which("unshare") or subprocess.run([*isolate, "true"]).returncode:
        isolate = []
    script = Path(__file__).with_name("dask_cluster.py")
    result = subprocess.run(
        [*isolate, sys.executable, script, *LONGER], capture_output=True, text=True
    )
    assert points_of(result) == points_of(gr_boss("sweep", *LONGER, "--workers", 1))
    assert "no Dask scheduler answers at tcp://127.0.0.1" in result.stderr


def test_a_custom_code_comes_from_a_file(gr_boss, tmp_path):
    code = boss.Code(length=32, blocks=2, layers=[boss.Layer([1, -1])])
    (tmp_path / "code.json").write_text(json.dumps(code.to_dict()))
    result = gr_boss(*SMALL, "--code", tmp_path / "code.json", "--workers", 1, "--json")
    assert Sweep.from_dict(json.loads(result.stdout)).curves[0].experiment.code == code
    both = ["--code", tmp_path / "code.json", "--output", tmp_path / "code.json", "--force"]
    assert "is also the input" in gr_boss(*SMALL, *both).stderr


def test_one_command_draws_the_five_figures(gr_boss, tmp_path):
    words = ["--errors", 1, "--max-trials", 3, "--min-rate", 0.9, "--workers", 1]
    result = gr_boss("sweep", "--paper", tmp_path / "figures", *words)
    assert result.returncode == 0, result.stderr
    for number, curves in enumerate([8, 12, 15, 12, 9], 1):
        sweep = Sweep.load(tmp_path / "figures" / f"figure{number}.csv")
        assert len([curve for curve in sweep.curves if curve.measured()]) == curves
        with Image.open(tmp_path / "figures" / f"figure{number}.png") as image:
            assert "--paper" in image.info["Description"]


@pytest.mark.parametrize(
    "words, cause",
    [
        ("--ebn0 3:1", "not a rising range"),
        ("--ebn0 0:1:1e-300", "more than 1000 points"),
        ("--ebn0 nan", "not a number"),
        ("--ebn0 500", "within ±80"),
        ("--code polar", "neither a preset"),
        ("--decoder viterbi", "viterbi"),
        ("--antennas 65", "antennas is 65"),
        ("--antennas 1e12", "antennas is 1000000000000"),
        ("--decoder nsd", "nsd"),
        ("--snr 0", "--snr belongs to a sweep with --link"),
        ("--link indoor --antennas 2", "--antennas belongs to a sweep with --code"),
        ("--link indoor --code boss-128-16", "not both"),
        ("--link indoor --payload-bytes 1501", "1 to 1500"),
        ("--link indoor --known --clock-ppm 5", "no clock offset"),
        ("--figures 1", "--paper"),
        ("--output a.txt", ".json or .csv"),
        ("--union-bound", "needs --plot"),
        ("--min-rate 2", "min_rate is 2"),
        ("--workers 1e6", "1 to 1024"),
        ("--workers 2 --scheduler=", "not both"),
        ("--scheduler=", "address is empty"),
    ],
)
def test_bad_flags_are_named(gr_boss, words, cause):
    result = gr_boss("sweep", *words.split())
    assert result.returncode == 2
    assert cause in result.stderr
