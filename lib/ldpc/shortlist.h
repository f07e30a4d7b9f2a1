// SPDX-License-Identifier: GPL-3.0-or-later
// The likely values of symbols, and a check's arithmetic on them, on the best SIMD target.
#pragma once

#include "ldpc/graph.h"

#include <gnuradio/boss/span.h>

namespace gr::boss::ldpc {

//! The likely values of one symbol.
struct Shortlist {
    static constexpr int capacity = 16;

    struct Chances {
        std::array<float, capacity> listed; //!< zeros follow the list's end
        float rest;                         //!< of each value that is not listed
    };

    int count;
    std::array<Symbol, capacity> values;
    Chances likelihoods; //!< the largest is 1
    //! What the symbol tells the check at each side: its likelihoods, times what the other
    //! check has said.
    std::array<Chances, 2> told;
};

//! Each function gives the likeliest values of its symbols, and the chances that those are
//! wrong. All three arrays have an entry for each of the graph's symbols. This one takes lists
//! that have only their values and likelihoods.
void open_lists(Span<Shortlist> lists, Symbol* decisions, float* doubts);
//! Lets the check speak to its symbols.
void update_lists(const Check& check, Shortlist* lists, Symbol* decisions, float* doubts);

} // namespace gr::boss::ldpc
