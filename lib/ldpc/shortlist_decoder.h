// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "ldpc/tree_solver.h"

namespace gr::boss::ldpc {

//! The likely values of one symbol.
struct Shortlist {
    static constexpr int capacity = 16;

    int count;
    float rest; //!< the likelihood of each value that is not listed
    std::array<Symbol, capacity> values;
    std::array<float, capacity> likelihoods; //!< the largest is 1
};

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
    //! What a check has said of each listed value, and of the others.
    struct Message {
        std::array<float, Shortlist::capacity> listed;
        float rest;
        bool heard;
    };

    //! What a symbol tells a check: the probabilities of its likelier terms, the likeliest
    //! first.
    struct Terms {
        int count = 0;
        float listed = 0; //!< their sum
        std::array<Symbol, Shortlist::capacity> values;
        std::array<float, Shortlist::capacity> probabilities;
        std::array<float, Shortlist::capacity> priors; //!< of all listed values, unscaled
        float rest_prior = 0;
    };

    bool may_rest(const Check& check) const;
    void update(const Check& check);
    void gather(const Edge& edge, Terms& terms) const;
    void answer(const Edge& edge,
                const Terms& own,
                const Terms& partner,
                const float* pair,
                float pair_share,
                Symbol implied);

    const Field& d_field = Field::instance();
    const Graph* d_graph = nullptr;
    std::vector<Shortlist> d_lists;
    std::vector<std::array<Message, 2>> d_messages;
    std::vector<Symbol> d_decisions;
    std::vector<float> d_doubts;
    TreeSolver d_solver;
    std::vector<std::uint8_t> d_asked; //!< whether each check of each symbol should speak again
    //! For each half of a check, the probability of each sum of its two terms. Between updates
    //! it is all zeros.
    std::array<std::array<float, Field::size>, 2> d_pairs{};
};

} // namespace gr::boss::ldpc
