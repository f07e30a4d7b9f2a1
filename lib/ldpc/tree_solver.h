// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "ldpc/graph.h"

#include <gnuradio/boss/span.h>

namespace gr::boss::ldpc {

//! Corrects a word whose errors lie among its least reliable symbols. Each symbol joins two
//! checks, so those symbols are taken as erased, as far as they form no cycle, and the checks
//! then give their values from the leaves inward.
class TreeSolver
{
public:
    //! `doubts` are the chances that the symbols are wrong. Changes the word only into a
    //! codeword, and returns whether it is one. It does not try if too many checks fail.
    bool solve(const Graph& graph, Span<const float> doubts, Span<Symbol> word);
    //! How many checks failed on the last word, as it was given.
    int failing() const { return d_failing; }

private:
    struct End {
        std::uint16_t check;
        Symbol coefficient;
    };

    struct Node {
        std::uint16_t parent; //!< toward the root that names its tree
        std::uint16_t degree; //!< erased symbols that are not solved yet
        std::uint16_t ends;   //!< the xor of their ends' numbers
        Symbol syndrome;
    };

    void mend_lone_errors(Span<const float> doubts);
    void rank(Span<const float> doubts);
    std::uint16_t root_of(std::uint16_t check);

    std::vector<End> d_ends; //!< two for each symbol
    std::vector<Node> d_nodes;
    int d_failing = 0;
    std::vector<std::uint8_t> d_levels;
    std::vector<std::uint16_t> d_ranked;
    std::vector<Symbol> d_word;
};

} // namespace gr::boss::ldpc
