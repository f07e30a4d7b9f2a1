// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "ldpc/shortlist.h"
#include "ldpc/tree_solver.h"

namespace gr::boss::ldpc {

//! The sum-product algorithm on a few values of each symbol. It needs about 1.5 dB more than
//! LdpcDecoder, but its cost falls with the number of values in doubt, down to one test of each
//! check.
class ShortlistDecoder
{
public:
    //! Begins a codeword, and returns the lists to fill. None may be empty.
    Span<Shortlist> start(const Graph& graph);

    //! Returns whether decisions() is a codeword. It gives up as soon as progress is slow.
    bool decode();
    Span<const Symbol> decisions() const { return d_decisions; }

private:
    bool may_rest(const Check& check) const;
    void update(const Check& check);

    const Field& d_field = Field::instance();
    const Graph* d_graph = nullptr;
    std::vector<Shortlist> d_lists;
    std::vector<Symbol> d_decisions;
    std::vector<float> d_doubts;
    TreeSolver d_solver;
    std::vector<std::uint8_t> d_asked; //!< whether each check of each symbol should speak again
};

} // namespace gr::boss::ldpc
