// SPDX-License-Identifier: GPL-3.0-or-later
#include "ldpc/shortlist_decoder.h"

#include <algorithm>
#include <numeric>

namespace gr::boss::ldpc {
namespace {

//! A symbol tells a check only of values with this share of the likeliest one's probability.
constexpr float least_told_share = 0.02F;
//! A value that a check implies joins the list if it has this share of the best listed one.
constexpr float least_joining_share = 0.1F;
//! No symbol is surer than this, so that its checks can overrule it.
constexpr float least_unlisted = 1e-4F;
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
    d_messages.resize(d_lists.size());
    d_decisions.resize(symbols);
    d_doubts.resize(symbols);
    d_asked.assign(2 * symbols, 0);
    return { d_lists.data(), symbols };
}

bool ShortlistDecoder::decode()
{
    for (std::size_t symbol = 0; symbol < d_decisions.size(); symbol++) {
        const Shortlist& list = d_lists[symbol];
        const float* first = list.likelihoods.data();
        d_decisions[symbol] = list.values[std::max_element(first, first + list.count) - first];
        d_doubts[symbol] =
            1 - 1 / std::accumulate(first, first + list.count, list.rest * Field::size);
        d_messages[symbol][0].heard = d_messages[symbol][1].heard = false;
    }
    int fewest = d_graph->n;
    for (int stalled = 0; stalled < list_patience;) {
        if (d_solver.solve(*d_graph, d_doubts, d_decisions)) {
            return true;
        }
        const int failing = d_solver.failing();
        stalled = failing < fewest - fewest / 16 ? 0 : stalled + 1;
        fewest = std::min(fewest, failing);
        for (const Check& check : d_graph->checks) {
            if (!may_rest(check) || syndrome(d_field, check, d_decisions.data()) != 0) {
                update(check);
            }
        }
    }
    return false;
}

bool ShortlistDecoder::may_rest(const Check& check) const
{
    int asked = 0;
    for (const Edge& edge : check) {
        asked |= d_asked[2 * edge.symbol + edge.side];
    }
    return asked == 0;
}

void ShortlistDecoder::gather(const Edge& edge, Terms& terms) const
{
    const Shortlist& list = d_lists[edge.symbol];
    const Message& other = d_messages[edge.symbol][1 - edge.side];
    terms.rest_prior = list.rest * (other.heard ? other.rest : 1);
    float sum = terms.rest_prior * Field::size;
    float best = 0;
    int best_index = 0;
    for (int i = 0; i < list.count; i++) {
        const float prior = list.likelihoods[i] * (other.heard ? other.listed[i] : 1);
        terms.priors[i] = prior;
        sum += prior;
        best_index = prior > best ? i : best_index;
        best = std::max(best, prior);
    }
    const Symbol* const times = d_field.times(edge.coefficient);
    const float scale = (1 - least_unlisted) / sum;
    terms.values[0] = times[list.values[best_index]];
    terms.listed = terms.probabilities[0] = best * scale;
    int count = 1;
    for (int i = 0; i < list.count && count < Shortlist::capacity; i++) {
        const int told = int(terms.priors[i] > least_told_share * best) & int(i != best_index);
        terms.values[count] = times[list.values[i]];
        terms.probabilities[count] = terms.priors[i] * scale;
        terms.listed += float(told) * terms.probabilities[count];
        count += told;
    }
    terms.count = count;
}

void ShortlistDecoder::update(const Check& check)
{
    std::array<Terms, Check::max_degree> terms;
    Symbol best_sum = 0;
    for (int i = 0; i < Check::max_degree; i++) {
        if (i < check.degree) {
            gather(check.edges[i], terms[i]);
        } else { // a symbol that is surely 0
            terms[i].count = 1;
            terms[i].values[0] = 0;
            terms[i].listed = terms[i].probabilities[0] = 1;
        }
        best_sum ^= terms[i].values[0];
    }
    const auto for_each_pair = [&](const auto& visit) {
        for (std::size_t half = 0; half < 2; half++) {
            const Terms& a = terms[2 * half];
            const Terms& b = terms[2 * half + 1];
            for (int i = 0; i < a.count; i++) {
                for (int k = 0; k < b.count; k++) {
                    visit(d_pairs[half][a.values[i] ^ b.values[k]],
                          a.probabilities[i] * b.probabilities[k]);
                }
            }
        }
    };
    for_each_pair([](float& sum, float probability) { sum += probability; });
    for (int i = 0; i < check.degree; i++) {
        answer(check.edges[i],
               terms[i],
               terms[i ^ 1],
               d_pairs[1 - i / 2].data(),
               terms[i ^ 2].listed * terms[i ^ 3].listed,
               best_sum ^ terms[i].values[0]);
    }
    for_each_pair([](float& sum, float /*probability*/) { sum = 0; });
}

//! `pair` holds the sums of the check's other half, whose probabilities add up to `pair_share`.
//! `implied` is the term that the other symbols' likeliest values ask for.
void ShortlistDecoder::answer(const Edge& edge,
                              const Terms& own,
                              const Terms& partner,
                              const float* pair,
                              float pair_share,
                              Symbol implied)
{
    Shortlist& list = d_lists[edge.symbol];
    Message& message = d_messages[edge.symbol][edge.side];
    // If any other symbol has a value that it did not tell of, all values are as likely.
    message.rest = (1 - partner.listed * pair_share) / Field::size;
    message.heard = true;
    const auto support = [&](Symbol term) {
        float total = message.rest;
        for (int k = 0; k < partner.count; k++) {
            total += partner.probabilities[k] * pair[term ^ partner.values[k]];
        }
        return total;
    };
    const Symbol* const times = d_field.times(edge.coefficient);
    float best = -1;
    int best_index = 0;
    float sum = 0;
    bool is_listed = false;
    for (int i = 0; i < list.count; i++) {
        const Symbol term = times[list.values[i]];
        is_listed |= term == implied;
        message.listed[i] = support(term);
        const float posterior = message.listed[i] * own.priors[i];
        sum += posterior;
        best_index = posterior > best ? i : best_index;
        best = std::max(best, posterior);
    }
    if (!is_listed && list.count < Shortlist::capacity) {
        const float said = support(implied);
        if (said * own.rest_prior > least_joining_share * best) {
            Message& other = d_messages[edge.symbol][1 - edge.side];
            const int i = list.count++;
            list.values[i] = d_field.times(d_field.inverse(edge.coefficient))[implied];
            list.likelihoods[i] = list.rest;
            message.listed[i] = said;
            other.listed[i] = other.rest;
            sum += said * own.rest_prior;
            best_index = said * own.rest_prior > best ? i : best_index;
            best = std::max(best, said * own.rest_prior);
        }
    }
    sum += message.rest * own.rest_prior * Field::size;
    d_decisions[edge.symbol] = list.values[best_index];
    d_doubts[edge.symbol] = 1 - best / sum;
    d_asked[2 * edge.symbol + edge.side] = 0;
    d_asked[2 * edge.symbol + 1 - edge.side] = best < sure_share * sum ? 1 : 0;
}

} // namespace gr::boss::ldpc
