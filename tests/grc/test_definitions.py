# SPDX-License-Identifier: GPL-3.0-or-later
"""The blocks as Companion shows them."""

import ast
import os
import subprocess
import sys

import pytest
import yaml
from gnuradio import boss
from gnuradio.grc.core import schema_checker
from grc.companion import DEFINITIONS, canvas, complaints, platform

KINDS = [path.name.removesuffix(".block.yml") for path in DEFINITIONS]
WITH_ANTENNAS = (
    "receiver",
    "gateway",
    "frame_sync",
    "channel_tap",
    "decoder",
    "link_display",
    "link_monitor",
)
USES = ("Link", "Parts", "Channels", "Measuring")


def made(*variables):
    """The last variable as the canvas sees it, and as the generated program makes it."""
    namespace = {"boss": boss, "self": type("Program", (), {})()}
    for block in canvas(*variables):
        assert complaints(block) == []
        exec(block.templates.render("var_make"), namespace)
    return block.parent.namespace[block.name], namespace[block.name]


def menu(kind, parameter):
    (block,) = canvas((kind, {}))
    return [option.strip('"') for option in block.params[parameter].options]


@pytest.mark.parametrize("path", DEFINITIONS, ids=KINDS)
def test_a_block_is_listed_and_documented(path):
    definition = yaml.safe_load(path.read_text())
    checker = schema_checker.Validator(schema_checker.BLOCK_SCHEME)
    assert checker.run(definition), checker.messages
    assert path.name == definition["id"] + ".block.yml"
    assert platform().blocks[definition["id"]].category in [["BOSS", use] for use in USES]
    assert definition["label"].startswith("BOSS ")
    assert len(definition["documentation"]) > 100
    assert "parameters" not in definition or definition["asserts"]


@pytest.mark.parametrize("kind", KINDS)
def test_defaults_and_menus_raise_no_complaint(kind):
    (block,) = canvas((kind, {}))
    assert complaints(block) == []
    if "link" in block.params:
        for option in block.params["link"].options:
            assert complaints(*canvas((kind, {"link": option}))) == []


def test_dropped_blocks_can_be_made_and_have_the_ports_and_setters_that_they_show():
    lines = [
        "from PyQt5 import Qt",
        "from gnuradio import blocks, boss, gr",
        "app = Qt.QApplication([])",
        "self, graph = Qt.QWidget(), gr.top_block()",
        "self.top_layout = Qt.QVBoxLayout(self)",
    ]
    # The radios' blocks open a device, so only the examples' tests make them.
    plain = [(kind, {}) for kind in KINDS if not kind.startswith(("variable_", "boss_soapy_"))]
    several = [(f"boss_{kind}", {"antennas": 3}) for kind in WITH_ANTENNAS]
    compared = [(f"boss_link_{kind}", {"reference": '"a"'}) for kind in ("display", "monitor")]
    for block in canvas(*plain, *several, *compared):
        this = f"self.{block.name}"
        lines += [f"{this} = {block.templates.render('make')}", *block.get_callbacks()]
        for port in (port for port in block.ports() if not port.hidden):
            if port.domain == "message":
                ends = [f"{this}, {port.key!r}", "blocks.message_debug(), 'store'"]
                if port.is_sink:
                    ends = ["blocks.message_strobe(None, 1), 'strobe'", ends[0]]
                lines.append(f"graph.msg_connect({', '.join(ends)})")
            else:
                size = {"complex": 8, "float": 4, "int": 4, "byte": 1}[port.dtype] * port.vlen
                side = "input" if port.is_sink else "output"
                signature = f"{this}.to_basic_block().{side}_signature()"
                lines.append(f"assert {signature}.sizeof_stream_item({port.key}) == {size}")
                lines.append(f"assert not 0 <= {signature}.max_streams() <= {port.key}")
    program = "\n".join(lines)
    ast.parse(program)
    env = os.environ | {"QT_QPA_PLATFORM": "offscreen"}
    done = subprocess.run([sys.executable, "-c", program], env=env, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("kind", [kind for kind in KINDS if not kind.startswith("variable_")])
def test_a_new_block_takes_the_flowgraphs_variable(kind):
    links = [("variable_boss_link", {"preset": f'"{name}"'}) for name in ("long-range", "simo")]
    codes = [("variable_boss_code", {"preset": name}) for name in ("simo-128-15", "simo-64-13")]
    for key, variables, wanted in [
        ("link", links, boss.Link.preset("long-range")),
        ("code", codes, boss.Code.preset("simo-128-15")),
    ]:
        variable, block = canvas(variables[0], (kind, {}))
        if key in block.params:
            assert (complaints(block), block.params[key].get_evaluated()) == ([], wanted)
            # The generated program makes its variables as locals, and its blocks after them.
            program = {"boss": boss}
            lines = [variable.templates.render("var_make"), f"return {block.params[key].to_code()}"]
            exec("def make(self):\n " + "\n ".join(lines), program)
            assert program["make"](type("Program", (), {})()) == wanted
            *_, block = canvas(*variables, (kind, {}))
            assert "(block_0, block_1); type the ID" in str(complaints(block))


def test_menus_offer_all_that_the_library_has():
    assert menu("variable_boss_code", "preset") == [*boss.Code.preset_names(), "custom"]
    assert sorted(menu("variable_boss_link", "preset")) == sorted(boss.Link.preset_names())
    for kind in KINDS:
        (block,) = canvas((kind, {}))
        if "link" in block.params:
            assert sorted(block.params["link"].options.values()) == sorted(
                ["Automatic", *boss.Link.preset_names()]
            )
    assert sorted(menu("boss_channel_model", "channel")) == sorted(boss.channel_names())


@pytest.mark.parametrize("name", boss.Code.preset_names())
def test_code_presets(name):
    assert made(("variable_boss_code", {"preset": name})) == (boss.Code.preset(name),) * 2


@pytest.mark.parametrize("name", boss.Link.preset_names())
def test_link_presets(name):
    link = boss.Link.preset(name, sample_rate=20e6)
    assert made(("variable_boss_link", {"preset": repr(name)})) == (link,) * 2


@pytest.mark.parametrize(
    ("preset", "typed", "meant"),
    [
        ("long-range", {"papr_db": 4.5}, {"papr_db": 4.5}),
        ("boss-ldpc", {"papr_db": '"off"'}, {"papr_db": None}),
        ("boss-ldpc", {"format": 1}, {"format": 1}),
        ("simo", {"sphere": 12}, {"sphere": 12}),
        ("simo", {"coherent": True, "decoder": '"ml"'}, {"coherent": True, "decoder": "ml"}),
    ],
)
def test_overrides_of_peaks_format_and_coherence(preset, typed, meant):
    links = made(("variable_boss_link", typed | {"preset": repr(preset)}))
    assert links == (boss.Link.preset(preset, **meant),) * 2


@pytest.mark.parametrize("dictionary", ["auto", "mub", "hadamard", "chirp"])
def test_a_custom_code_reaches_the_link(dictionary):
    assert dictionary in menu("variable_boss_code", "dictionary")
    layers = "[boss.Layer([1, -1], k=2)]"
    custom = {"preset": "custom", "length": 64, "num_blocks": 4, "crc": 3, "layers": layers}
    changes = {"sample_rate": 5e6, "list_size": 2, "upsampling": 4, "rolloff": 0.25, "training": 5}
    changes |= {"fft_len": 128, "cp_len": 32, "carriers": 100, "bare_codewords": 7}
    links = made(
        ("variable_boss_code", custom | {"id": "code", "dictionary": repr(dictionary)}),
        ("variable_boss_link", changes | {"id": "link", "code": "code", "decoder": '"mmse-a-map"'}),
    )
    code = boss.Code(length=64, blocks=4, layers=eval(layers), crc=3, dictionary=dictionary)
    assert links == (boss.Link.preset("indoor", code=code, **changes),) * 2


@pytest.mark.parametrize(
    ("kind", "parameters", "named"),
    [
        ("variable_boss_code", {"preset": "custom", "length": 5}, "length"),
        ("variable_boss_code", {"preset": "custom", "length": 32}, "candidates"),
        ("variable_boss_link", {"preset": '"outdoor"'}, "outdoor"),
        ("variable_boss_link", {"sample_rate": 0}, "sample_rate"),
        ("variable_boss_link", {"carriers": 65}, "65"),
        ("variable_boss_link", {"code": '"boss-128-16"'}, "boss.Code"),
        ("boss_encoder", {"queue_size": 0}, "queue_size"),
        ("boss_ofdm_framer", {"pad_after": -1}, "pad_after"),
        ("boss_transmitter", {"pad_before": -1}, "pad_before"),
        ("boss_frame_sync", {"max_cfo": -1}, "max_cfo"),
        ("boss_receiver", {"max_cfo": 20e6}, "max_cfo"),
        ("boss_receiver", {"antennas": 17}, "antennas"),
        ("boss_receiver", {"subtract": True, "link": 'boss.Link.preset("simo")'}, "coherent"),
        ("boss_gateway", {"offsets": "[0, 0]"}, "offsets"),
        ("boss_gateway", {"offsets": "[0, -40e6]"}, "offsets"),
        ("boss_gateway", {"offsets": "[]"}, "offsets"),
        ("boss_decoder", {"threads": 0}, "threads"),
        ("boss_transmitter", {"continuous": True, "length_tag": '"length"'}, "length_tag"),
        ("variable_boss_link", {"format": 3}, "format"),
        ("boss_channel_tap", {"link": 3}, "boss.Link"),
        ("boss_decoder", {"link": "nothing"}, "nothing"),
        ("boss_channel_model", {"channel": '"awgn"', "doppler_hz": 5}, "doppler_hz"),
        ("boss_channel_model", {"channel": '"urban"'}, "channel"),
        ("boss_channel_model", {"interferers": '"tones,wifi"'}, "interferers"),
        ("boss_channel_model", {"antennas": 17}, "antennas"),
        ("boss_pattern_source", {"interval": 0}, "interval"),
        ("boss_pattern_transmitter", {"payload_bytes": 1501}, "payload_bytes"),
        ("boss_error_rate", {"link": "boss.Link.preset(bare_codewords=1)"}, "bare_codewords"),
        ("boss_throttle", {"rate": 0}, "rate"),
        ("boss_link_monitor", {"history": 1}, "history"),
        ("boss_link_display", {"snr_range": "(5, 0)"}, "snr_range"),
    ],
)
def test_a_bad_value_turns_the_block_red(kind, parameters, named):
    assert named in " ".join(complaints(*canvas((kind, parameters))))
