// SPDX-License-Identifier: GPL-3.0-or-later
#include "ldpc/tree_solver.h"

#include <algorithm>
#include <cstring>
#include <numeric>

namespace gr::boss::ldpc {

//! Sorts the symbols by their doubts, the largest first, to within half an octave.
void TreeSolver::rank(Span<const float> doubts)
{
    constexpr int levels = 64;
    const auto level_of = [](float doubt) {
        std::int32_t bits = 0;
        std::memcpy(&bits, &doubt, sizeof bits);
        return std::clamp(2 * 127 - (bits >> 22), 0, levels - 1);
    };
    std::array<std::uint16_t, levels + 1> starts{};
    for (const float doubt : doubts) {
        starts[level_of(doubt) + 1]++;
    }
    std::partial_sum(starts.begin(), starts.end(), starts.begin());
    d_ranked.resize(doubts.size());
    for (std::size_t symbol = 0; symbol < doubts.size(); symbol++) {
        d_ranked[starts[level_of(doubts[symbol])]++] = symbol;
    }
}

std::uint16_t TreeSolver::root_of(std::uint16_t check)
{
    while (d_nodes[check].parent != check) {
        check = d_nodes[check].parent = d_nodes[d_nodes[check].parent].parent;
    }
    return check;
}

bool TreeSolver::solve(const Graph& graph, Span<const float> doubts, Span<Symbol> word)
{
    const Field& field = Field::instance();
    d_ends.resize(2 * word.size());
    d_nodes.resize(graph.checks.size());
    for (std::size_t index = 0; index < d_nodes.size(); index++) {
        const Check& check = graph.checks[index];
        const auto number = static_cast<std::uint16_t>(index);
        d_nodes[index] = { number, 0, 0, syndrome(field, check, word.data()) };
        for (const Edge& edge : check) {
            d_ends[2 * edge.symbol + edge.side] = { number, edge.coefficient };
        }
    }

    // A third of the symbols leave many trees, each of whose roots tests the result.
    rank(doubts);
    for (const int symbol : Span<const std::uint16_t>(d_ranked).first(word.size() / 3)) {
        const std::uint16_t first = root_of(d_ends[2 * symbol].check);
        const std::uint16_t second = root_of(d_ends[2 * symbol + 1].check);
        if (first != second) {
            d_nodes[first].parent = second;
            for (const int end : { 2 * symbol, 2 * symbol + 1 }) {
                d_nodes[d_ends[end].check].degree++;
                d_nodes[d_ends[end].check].ends ^= end;
            }
        }
    }

    d_word.assign(word.begin(), word.end());
    for (Node& start : d_nodes) {
        for (Node* leaf = &start; leaf->degree == 1;) {
            const int end = leaf->ends;
            const Symbol change =
                field.times(field.inverse(d_ends[end].coefficient))[leaf->syndrome];
            d_word[end / 2] ^= change;
            leaf->degree = leaf->syndrome = 0;
            leaf = &d_nodes[d_ends[end ^ 1].check];
            leaf->syndrome ^= field.times(d_ends[end ^ 1].coefficient)[change];
            leaf->degree--;
            leaf->ends ^= end ^ 1;
        }
    }
    if (std::any_of(d_nodes.begin(), d_nodes.end(), [](const Node& node) {
            return node.syndrome != 0;
        })) {
        return false;
    }
    std::copy(d_word.begin(), d_word.end(), word.begin());
    return true;
}

} // namespace gr::boss::ldpc
