// SPDX-License-Identifier: GPL-3.0-or-later
#include "ldpc/tree_solver.h"

#include <algorithm>
#include <cstring>
#include <numeric>

namespace gr::boss::ldpc {
namespace {

// `gr_boss bench throughput` measures the effect of these.
//! With more of the checks failing, the errors are too many to form no cycle.
constexpr float solvable_share = 0.55F;
//! A wrong symbol leaves a check whole once in 256 times, which is this many half octaves.
constexpr int levels_per_whole_check = 16;
//! A surer symbol is changed only by the trees, which test their result.
constexpr float least_mended_doubt = 1e-3F;

} // namespace

//! Sorts the symbols by the chance that they are wrong, the largest first, to within half an
//! octave.
void TreeSolver::rank(Span<const float> doubts)
{
    constexpr int levels = 96;
    std::array<std::uint16_t, levels + 1> starts{};
    d_levels.resize(doubts.size());
    for (std::size_t symbol = 0; symbol < doubts.size(); symbol++) {
        std::int32_t bits = 0;
        std::memcpy(&bits, &doubts[symbol], sizeof bits);
        const int whole = int(d_nodes[d_ends[2 * symbol].check].syndrome == 0) +
                          int(d_nodes[d_ends[2 * symbol + 1].check].syndrome == 0);
        const int level = 2 * 127 - (bits >> 22) + whole * levels_per_whole_check;
        d_levels[symbol] = std::clamp(level, 0, levels - 1);
        starts[d_levels[symbol] + 1]++;
    }
    std::partial_sum(starts.begin(), starts.end(), starts.begin());
    d_ranked.resize(doubts.size());
    for (std::size_t symbol = 0; symbol < doubts.size(); symbol++) {
        d_ranked[starts[d_levels[symbol]]++] = symbol;
    }
}

//! Two checks that ask for the same change of their common symbol are right 255 times in 256.
void TreeSolver::mend_lone_errors(Span<const float> doubts)
{
    const Field& field = Field::instance();
    for (std::size_t symbol = 0; symbol < doubts.size(); symbol++) {
        const End first = d_ends[2 * symbol];
        const End second = d_ends[2 * symbol + 1];
        Symbol& first_sum = d_nodes[first.check].syndrome;
        Symbol& second_sum = d_nodes[second.check].syndrome;
        const Symbol change = field.times(field.inverse(first.coefficient))[first_sum];
        if ((int(change != 0) & int(field.times(second.coefficient)[change] == second_sum) &
             int(doubts[symbol] > least_mended_doubt)) != 0) {
            d_word[symbol] ^= change;
            first_sum = second_sum = 0;
        }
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
    // A code's sizes decide its graph.
    if (d_ends.size() != 2 * word.size() || d_nodes.size() != graph.checks.size()) {
        d_ends.resize(2 * word.size());
        d_nodes.resize(graph.checks.size());
        for (std::size_t index = 0; index < d_nodes.size(); index++) {
            for (const Edge& edge : graph.checks[index]) {
                d_ends[2 * edge.symbol + edge.side] = { std::uint16_t(index),
                                                        edge.coefficient };
            }
        }
    }
    d_failing = 0;
    for (std::size_t index = 0; index < d_nodes.size(); index++) {
        const Symbol sum = syndrome(field, graph.checks[index], word.data());
        d_nodes[index] = { std::uint16_t(index), 0, 0, sum };
        d_failing += int(sum != 0);
    }
    if (d_failing == 0 || d_failing > solvable_share * d_nodes.size() + 3) {
        return d_failing == 0;
    }

    d_word.assign(word.begin(), word.end());
    mend_lone_errors(doubts);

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
