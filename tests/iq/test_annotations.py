# SPDX-License-Identifier: GPL-3.0-or-later
import json
import stat

import numpy as np
import pytest
import sigmf
from gnuradio import boss
from gnuradio.boss import iq
from iq.captures import PAYLOADS, capture, printed_payloads, sigmf_metadata, write_pair

THEIRS = {"core:sample_start": 4000, "core:comment": "a door slams"}


def annotated_payloads(path):
    annotations = json.loads(path.read_bytes())["annotations"]
    return [bytes.fromhex(a["boss:payload"]) for a in annotations if "boss:payload" in a]


def test_annotating_changes_nothing_else(gr_boss, tmp_path):
    captures = [{"core:sample_start": 0, "core:frequency": 915e6}]
    before = sigmf_metadata(captures=captures, author="José") | {"annotations": [THEIRS]}
    path = write_pair(tmp_path, None, before)
    path.chmod(0o640)
    for _ in range(2):
        assert gr_boss("rx", path, "--annotate").returncode == 0
        assert annotated_payloads(path) == PAYLOADS

    after = json.loads(path.read_bytes())
    assert after["global"].pop("core:extensions")[0]["name"] == "boss"
    assert (after["global"], after["captures"]) == (before["global"], before["captures"])
    after["annotations"].remove(THEIRS)
    for annotation, start, payload in zip(
        after["annotations"], capture()[1], PAYLOADS, strict=True
    ):
        assert annotation["core:sample_start"] == pytest.approx(start, abs=2)
        length = boss.Link.preset("indoor").burst_length(len(payload))
        assert annotation["core:sample_count"] == length
        assert annotation["core:freq_lower_edge"] == pytest.approx(915e6 - 7.66e6, abs=20e3)
    assert stat.S_IMODE(path.stat().st_mode) == 0o640
    assert path.with_suffix(".sigmf-data").read_bytes() == bytes(capture()[0])
    assert len(list(tmp_path.iterdir())) == 2
    sigmf.fromfile(path).validate()


def test_text_in_a_legacy_encoding_is_kept(gr_boss, tmp_path):
    path = write_pair(tmp_path)
    path.write_text(json.dumps(sigmf_metadata(author="José"), ensure_ascii=False), "cp1252")
    gr_boss("rx", path, "--annotate")
    metadata = json.loads(path.read_text("cp1252"))
    assert (metadata["global"]["core:author"], len(metadata["annotations"])) == ("José", 4)


def test_a_failed_write_leaves_the_old_metadata(gr_boss, tmp_path, monkeypatch):
    def full_disk(descriptor):
        raise OSError(28, "No space left on device")

    path = write_pair(tmp_path)
    before = path.read_bytes()
    monkeypatch.setattr("os.fsync", full_disk)
    assert gr_boss("rx", path, "--annotate").returncode == 2
    assert path.read_bytes() == before
    assert len(list(tmp_path.iterdir())) == 2


@pytest.mark.parametrize("name", ["air.cs16", "air.wav"])
def test_a_raw_or_wav_file_gets_metadata_beside_it(gr_boss, tmp_path, name):
    with iq.create_recording(tmp_path / name, boss.Link.preset("indoor")) as write:
        write(capture()[0])
    before = (tmp_path / name).read_bytes()
    for _ in range(2):
        assert gr_boss("rx", tmp_path / name, "--annotate").returncode == 0
    path = tmp_path / "air.sigmf-meta"
    assert annotated_payloads(path) == PAYLOADS
    assert (tmp_path / name).read_bytes() == before
    np.testing.assert_allclose(sigmf.fromfile(path).read_samples(), capture()[0], atol=3e-5)
    assert printed_payloads(gr_boss("rx", path, "--json")) == PAYLOADS


def test_another_recordings_metadata_is_not_overwritten(gr_boss, tmp_path):
    path = write_pair(tmp_path)
    before = path.read_bytes()
    capture()[0].tofile(tmp_path / "air.cf32")
    assert "give --force" in gr_boss("rx", tmp_path / "air.cf32", "--annotate").stderr
    assert path.read_bytes() == before


def test_annotations_in_a_new_file(gr_boss, tmp_path):
    path, copy = write_pair(tmp_path), tmp_path / "copy.sigmf-meta"
    before = path.read_bytes()
    assert gr_boss("rx", path, "--annotations", copy).returncode == 0
    assert annotated_payloads(copy) == PAYLOADS
    assert printed_payloads(gr_boss("rx", copy, "--json")) == PAYLOADS
    assert "give --force" in gr_boss("rx", path, "--annotations", copy).stderr
    for own in path, path.with_suffix(".sigmf-data"):
        assert "also the input" in gr_boss("rx", path, "--annotations", own, "--force").stderr
    assert path.read_bytes() == before


def test_an_archive_is_never_rewritten(gr_boss, tmp_path):
    path, notes = tmp_path / "air.sigmf", tmp_path / "notes.sigmf-meta"
    gr_boss("tx", path, "--text", "hello")
    assert "give --annotations" in gr_boss("rx", path, "--annotate").stderr
    assert gr_boss("rx", path, "--annotations", notes).returncode == 0
    assert annotated_payloads(notes) == [b"hello"]
    assert json.loads(notes.read_text())["global"]["core:metadata_only"]
