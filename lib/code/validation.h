// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/boss/code/code.h>

namespace gr::boss::coding {

//! Refuses layers that are out of range or ambiguous, and fills in their `candidates`.
void check_layers(int length, std::vector<Layer>& layers);

//! Refuses a code unless it can show that no two blocks share a codeword, or, with
//! `up_to_phase`, that they share none even after a rotation.
void check_distinct(const Tables& tables, bool up_to_phase);

} // namespace gr::boss::coding
