# SPDX-License-Identifier: GPL-3.0-or-later
"""Only lib/blocks/scheduler.cc reaches into GNU Radio's scheduler, and each use has a test."""

import re
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
INTERNALS = r"\bdetail\(\)|block_detail|buffer_reader|block_registry|Restartable::|d_produce_or"
# The test that fails if a name of scheduler.h stops doing its job.
GUARDS = {
    "Restartable": "test_only_the_burst_under_way_is_lost_and_it_is_counted",
    "DropCounter": "test_only_the_burst_under_way_is_lost_and_it_is_counted",
    "drop_counter_before": "test_only_the_burst_under_way_is_lost_and_it_is_counted",
    "items_taken": "test_only_the_burst_under_way_is_lost_and_it_is_counted",
    "ran_to_end": "test_a_flowgraph_can_run_twice",
    "finish_work": "test_a_busy_reader_does_not_hold_up_the_search",
    "wake": "test_each_lone_packet_arrives_without_a_next_one",
    "input_exhausted": "test_a_packet_that_lacks_its_last_samples_comes_out_at_the_end",
    "longer_input": "test_inputs_of_unequal_length_are_named_and_the_last_packet_arrives",
    "await_downstream": "test_one_sink_on_all_ports_misses_nothing",
    "prepare_buffers": "test_all_works_where_home_cannot_be_written",
}


def test_no_other_file_uses_the_schedulers_internals():
    sources = [*ROOT.glob("lib/**/*.h"), *ROOT.glob("lib/**/*.cc"), *ROOT.glob("python/**/*.cc")]
    users = {path.stem for path in sources if re.search(INTERNALS, path.read_text())}
    assert users == {"scheduler"}


def test_every_name_in_the_header_has_a_guard():
    header = (ROOT / "lib/blocks/scheduler.h").read_text()
    names = re.findall(r"^(?:class (\w+)|[\w:<>]+ (\w+)\()", header, re.MULTILINE)
    assert {"".join(name) for name in names} == set(GUARDS)


@pytest.mark.parametrize("guard", sorted(set(GUARDS.values())))
def test_the_guard_exists(guard):
    assert any(f"def {guard}(" in path.read_text() for path in Path(__file__).parent.glob("*.py"))
