# SPDX-License-Identifier: GPL-3.0-or-later
"""No wrong argument to any public function, class or method ends in pybind11's signatures."""

import functools
import inspect
import re
import warnings

import numpy as np
import pytest
from compatibility.interface import own_members
from gnuradio import boss
from gnuradio.boss import iq, ldpc, sim

LINK = boss.Link.preset("indoor")
CODE = boss.Code.preset("simo-64-13")
BURST = boss.modulate(b"x", LINK)
WRONG = [None, "text", "\udc80", 2.5, -1, 2**70, [[1], "x"], object()]
FROM_PYBIND11 = re.compile(
    r"incompatible \w+ arguments|Invoked with|Unable to cast|\barg\d+ is|cannot take"
)


def recording():
    BURST.tofile("in.cf32")
    return iq.open_recording("in.cf32", sample_rate=LINK.sample_rate)


def planned():
    curve = sim.Curve.plan("", sim.CodeExperiment(CODE), [-9])
    return sim.Sweep([curve], sim.StopRule(1, 1))


# A right value for each parameter that has no default: by "callable.parameter", or by its name.
# A function makes its value anew for each call.
RIGHT = {
    **dict.fromkeys(["antennas", "count", "trials", "iterations"], 1),
    **dict.fromkeys(["payload_bytes", "burst_length"], 2),
    **dict.fromkeys(["snr_db", "total_ebn0_db", "ebn0_db", "db", "noise_var", "interval"], 1.0),
    **dict.fromkeys(["cfo_hz", "delay", "clock_ppm", "seconds", "rate", "index"], 0),
    **dict.fromkeys(["label", "interferers", "fault"], ""),
    **dict.fromkeys(["iq", "burst"], BURST),
    **dict.fromkeys(["y", "codewords"], np.ones((1, 64), np.complex64)),
    **dict.fromkeys(["alphabet", "taps", "messages", "dbs"], (1,)),
    **dict.fromkeys(["points", "curves", "batches"], ()),
    **dict.fromkeys(["sweep", "earlier"], planned),
    **dict.fromkeys(["link", "default"], LINK),
    "chips.link": boss.Link.preset("boss-msk"),
    "code": CODE,
    **dict.fromkeys(["load", "load_db", "packets"], 1),
    "capture_rate": 80e6,
    "offsets": (0,),
    "payload": b"xy",
    "length": 16,
    "blocks": 1,
    "layers": [boss.Layer([1])],
    "channel": "awgn",
    "variables": {},
    "fields": CODE.to_dict(),
    "settings": LINK.to_dict(),
    "probabilities": np.ones(2**CODE.bits),
    "pdu": boss.pdu_from_payload(b"x"),
    "packet": boss.demodulate(np.pad(BURST, 300), LINK)[0],
    "callback": lambda: print,
    # These two only read the text. No address may be given by name alone, or a radio could open.
    "usrp_address.args": "type=boss_virtual",
    "soapy_address.args": "driver=boss_virtual",
    "k": 4,
    "likelihoods": np.ones((8, 256)),
    "experiment": sim.CodeExperiment(CODE),
    "random": np.random.default_rng(0),
    "counts": sim.Counts(),
    "point": lambda: sim.Point(-9),
    "stop": sim.StopRule(1, 1),
    "recording": recording,
    "reader": lambda: iq.PacketReader(recording(), LINK),
    "path": "out.sigmf-meta",
    "open_recording.path": lambda: recording().data_path,
    "Sweep.save.path": "sweep.json",
    "Sweep.load.path": lambda: planned().save("sweep.json") or "sweep.json",
    "Sweep.from_dict.stored": planned().to_dict(),
    "Point.from_dict.stored": sim.Point(0).to_dict(),
    "Code.preset.name": "boss-128-16",
    "force_simd_target.name": None,
    "BaselineExperiment.name": "polar-128-16",
    "LdpcCode.encode.messages": np.zeros(4, np.uint8),
    **{
        f"{name}.code": ldpc.LdpcCode(4)
        for name in ("LdpcDecoder", "LdpcExperiment", "count_errors")
    },
}
# The objects whose methods are tried, where the right arguments do not make a fit one.
INSTANCES = {
    boss.Frame: lambda: boss.find_frames(np.pad(BURST, 300), LINK)[0],
    iq.Recording: recording,
    boss.Link: lambda: LINK.replace(bare_codewords=1),
    sim.Sweep: planned,
}
# The scheduler calls these.
SCHEDULED = {"work", "general_work", "forecast"}
# These open a device, so only tests/soapy makes them, on a virtual one.
RADIOS = {"soapy_sink", "soapy_source"}


def public_callables():
    for module in (boss, iq, ldpc, sim):
        for name in sorted(set(module.__all__) - RADIOS):
            thing = getattr(module, name)
            is_class = inspect.isclass(thing)
            if callable(thing) and not (is_class and issubclass(thing, tuple | BaseException)):
                if thing not in (iq.Recording, boss.Frame):  # Functions make these.
                    yield pytest.param(name, thing, None, id=name)
                for member in sorted(own_members(thing) - SCHEDULED) if is_class else ():
                    if callable(getattr(thing, member)):
                        yield pytest.param(name, thing, member, id=f"{name}.{member}")


def parameters(function):
    signature = inspect.signature(function.__init__ if inspect.isclass(function) else function)
    named = (p for p in signature.parameters.values() if p.kind is p.POSITIONAL_OR_KEYWORD)
    return [parameter for parameter in named if parameter.name != "self"]


def right_arguments(title, function):
    arguments = {}
    for parameter in parameters(function):
        if parameter.default is parameter.empty:
            key = f"{title}.{parameter.name}"
            assert key in RIGHT or parameter.name in RIGHT, f"add a value for {key} to RIGHT"
            value = RIGHT[key] if key in RIGHT else RIGHT[parameter.name]
            arguments[parameter.name] = value() if inspect.isfunction(value) else value
    return arguments


@functools.cache
def application():
    """The displays need one, which must outlive their widgets."""
    from PyQt5 import QtWidgets

    return QtWidgets.QApplication(["test", "-platform", "offscreen"])


@pytest.mark.parametrize("name, thing, member", list(public_callables()))
def test_a_wrong_argument_is_named(name, thing, member, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    application()
    warnings.simplefilter("ignore")
    title, function = name, thing
    if member:
        owner = INSTANCES[thing]() if thing in INSTANCES else thing(**right_arguments(name, thing))
        title, function = f"{name}.{member}", getattr(owner, member)
    names = [parameter.name for parameter in parameters(function)]
    right = right_arguments(title, function)
    calls = [
        right | {key: value}
        for key in names
        for value in WRONG
        if (key, value) != ("trials", 2**70)
    ]
    calls += [right | {"no_such_argument": 1}] + [{}] * bool(right)
    leaks = []
    for arguments in calls:
        try:
            function(**arguments)
        except Exception as error:
            # A traceback shows the error that this one replaced, too.
            while error:
                leaks += [str(error)[:200]] * bool(FROM_PYBIND11.search(str(error)))
                error = error.__cause__ or (not error.__suppress_context__ and error.__context__)
    assert leaks == []
    if right:
        function(**right_arguments(title, function))


@pytest.mark.parametrize(
    "call, message",
    [
        (lambda: boss.decoder("indoor"), "link is 'indoor'; it must be a boss.Link"),
        (lambda: boss.receiver(LINK, threads=1.5), "threads is 1.5; it must be an integer"),
        (lambda: boss.Demodulator(LINK, "30k"), "max_cfo is '30k'; it must be a real number"),
        (lambda: boss.Code.preset(3), "name is 3; it must be text"),
        (lambda: boss.CodewordChannel("awgn", seed=-1), "seed is -1, which is outside its range"),
        (lambda: boss.frame_sync(LINK, cfo=1), "'cfo'; it takes link, max_cfo, antennas"),
        (lambda: LINK.burst_length(), "missing a required argument: 'payload_bytes'"),
    ],
)
def test_the_message_says_what_is_wanted(call, message):
    with pytest.raises(TypeError, match=re.escape(message)):
        call()
