# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs programs against the virtual radios, each in a network namespace of its own.

UHD and Soapy look for devices on the network. No test opens one except through `Bench.start`.
"""

import fcntl
import functools
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

SOURCE = Path(__file__).resolve().parent
BUILD = SOURCE.parents[1] / "build"
PATIENCE = 120  # seconds
TOO_LATE = 75  # an exit status; see Bench.run_schedule


@functools.cache
def isolation():
    """The words that cut a command off from the network, or None where nothing can."""
    for words in (["unshare", "-n"], ["unshare", "-rn"]):
        try:
            if subprocess.run([*words, "true"], capture_output=True).returncode == 0:
                return words
        except FileNotFoundError:
            break
    return None


@functools.cache
def build_module(kind="usrp"):
    build = BUILD / f"virtual_{kind}"
    build.mkdir(parents=True, exist_ok=True)
    with (build / ".lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        subprocess.run(["cmake", "-S", SOURCE.with_name(kind), "-B", build], check=True, stdout=2)
        subprocess.run(["cmake", "--build", build], check=True, stdout=2)
    return build / f"libvirtual_{kind}.so"


class Program:
    """A running process, with its output in files."""

    def __init__(self, words, stem, env):
        # Some GNU Radio builds log to standard output, among the results.
        settings = {"GR_CONF_LOG_LOG_FILE": "stderr"}
        settings |= {"PYTHONUNBUFFERED": "1", "QT_QPA_PLATFORM": "offscreen"}
        self._out, self._err = stem.with_suffix(".out"), stem.with_suffix(".err")
        with self._out.open("w") as out, self._err.open("w") as err:
            self.process = subprocess.Popen(
                [str(word) for word in words],
                stdin=subprocess.DEVNULL,
                stdout=out,
                stderr=err,
                cwd=stem.parent,
                env=os.environ | settings | env,
            )

    @property
    def stdout(self):
        return self._out.read_text()

    @property
    def stderr(self):
        return self._err.read_text()

    def handles_sigterm(self):
        status = Path(f"/proc/{self.process.pid}/status").read_text()
        caught = int(status.split("SigCgt:")[1].split()[0], 16)
        return bool(caught >> (signal.SIGTERM - 1) & 1)

    def wait_until(self, condition):
        deadline = time.monotonic() + PATIENCE
        while True:
            running = self.process.poll() is None
            if condition():
                return
            assert running and time.monotonic() < deadline, self.stdout + self.stderr
            time.sleep(0.05)

    def wait(self, status=0):
        assert self.process.wait(PATIENCE) == status, self.stdout + self.stderr
        return self

    def stop(self, number=signal.SIGTERM, status=0):
        self.process.send_signal(number)
        return self.wait(status)

    def cpu_seconds(self):
        times = psutil.Process(self.process.pid).cpu_times()
        return times.user + times.system

    def kill(self):
        self.process.kill()
        self.process.wait()


class Bench:
    """Virtual radios that hear each other, and the programs that use them."""

    def __init__(self, folder):
        if isolation() is None:
            # A CI run that skipped these tests would pass with no radio tested.
            give_up = pytest.fail if os.environ.get("CI", "").lower() == "true" else pytest.skip
            give_up("no network namespace can be made here, so no radio is opened")
        self._folder = folder
        self._programs = []
        self._soapy = False

    def address(self, serial, **settings):
        """The device arguments of one USRP; device.cc lists the settings."""
        return f"type=boss_virtual,{self._arguments(serial, settings)}"

    def soapy_address(self, serial, **settings):
        """The same for a Soapy radio, whose settings are in ../soapy/device.cc."""
        self._soapy = True
        return f"driver=boss_virtual,{self._arguments(serial, settings)}"

    def _arguments(self, serial, settings):
        files = {"air": self._folder / "air", "log": self._folder / f"{serial}.log"}
        pairs = {"serial": serial} | files | settings
        return ",".join(f"{key}={value}" for key, value in pairs.items())

    def settings(self, serial):
        """The last value that the radio took for each setting."""
        log = self._folder / f"{serial}.log"
        lines = log.read_text().splitlines() if log.exists() else []
        return dict(line.split(" ", 1) for line in lines)

    def start(self, *words, plugged_in=True):
        """Starts Python with these arguments."""
        env = {"HOME": str(self._folder), "XDG_RUNTIME_DIR": str(self._folder)}
        env["UHD_MODULE_PATH"] = str(build_module()) if plugged_in else ""
        # Under this root Soapy finds none of the modules that are installed.
        env["SOAPY_SDR_ROOT"] = str(self._folder)
        env["SOAPY_SDR_PLUGIN_PATH"] = str(build_module("soapy")) if self._soapy else ""
        stem = self._folder / f"program{len(self._programs)}"
        self._programs.append(Program([*isolation(), sys.executable, *words], stem, env))
        return self._programs[-1]

    def run_schedule(self, script, *words):
        """Runs a script that queues timed bursts, whose first argument is their lead in seconds.

        A host that is too busy to queue them in time ends it with TOO_LATE, and gets more lead.
        """
        for lead in (2, 10, 60):
            program = self.start(SOURCE / script, lead, *words)
            if program.process.wait(PATIENCE + lead) != TOO_LATE:
                break
            (self._folder / "air").unlink()
        return program.wait()

    def start_receiver(self, serial, *words):
        """Starts a program, and returns once its radio is streaming."""
        program = self.start(*words)
        program.wait_until(lambda: "rx_stream" in self.settings(serial))
        return program

    def close(self):
        for program in self._programs:
            program.kill()
        (self._folder / "air").unlink(missing_ok=True)


@pytest.fixture
def bench(tmp_path):
    bench = Bench(tmp_path)
    yield bench
    bench.close()
