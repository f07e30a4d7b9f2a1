// SPDX-License-Identifier: GPL-3.0-or-later
#include "ldpc/shortlist_decoder.h"

#include <algorithm>

namespace gr::boss::ldpc {
namespace {

//! A check that holds rests, unless the other check of a symbol leaves that less sure than
//! this.
constexpr float sure_share = 0.9F;
//! Decoding ends after this many passes that leave no fewer checks failing.
constexpr int list_patience = 2;

} // namespace

Span<Shortlist> ShortlistDecoder::start(const Graph& graph)
{
    d_graph = &graph;
    const std::size_t symbols = graph.n;
    d_lists.resize(std::max(d_lists.size(), symbols));
    d_decisions.resize(symbols);
    d_doubts.resize(symbols);
    d_asked.assign(2 * symbols, 0);
    return { d_lists.data(), symbols };
}

bool ShortlistDecoder::decode()
{
    open_lists({ d_lists.data(), d_decisions.size() }, d_decisions.data(), d_doubts.data());
    int fewest = d_graph->n;
    for (int stalled = 0; !d_solver.solve(*d_graph, d_doubts, d_decisions);) {
        const int failing = d_solver.failing();
        stalled = failing < fewest - fewest / 16 ? 0 : stalled + 1;
        if (stalled == list_patience) {
            return false;
        }
        fewest = std::min(fewest, failing);
        for (const Check& check : d_graph->checks) {
            // Checks that hold on wrong values would stall for ever if they rested.
            if (stalled > 0 || !may_rest(check) ||
                syndrome(d_field, check, d_decisions.data()) != 0) {
                update(check);
            }
        }
    }
    return true;
}

bool ShortlistDecoder::may_rest(const Check& check) const
{
    int asked = 0;
    for (const Edge& edge : check) {
        asked |= d_asked[2 * edge.symbol + edge.side];
    }
    return asked == 0;
}

void ShortlistDecoder::update(const Check& check)
{
    update_lists(check, d_lists.data(), d_decisions.data(), d_doubts.data());
    for (const Edge& edge : check) {
        d_asked[2 * edge.symbol + edge.side] = 0;
        d_asked[2 * edge.symbol + 1 - edge.side] =
            d_doubts[edge.symbol] > 1 - sure_share ? 1 : 0;
    }
}

} // namespace gr::boss::ldpc
