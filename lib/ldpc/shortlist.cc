// SPDX-License-Identifier: GPL-3.0-or-later
// Most steps work on a whole list, however short, since mispredicted loops would cost more.
#include "ldpc/shortlist.h"

#include "common/targets.h"
#include "ldpc/kernels.h"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "ldpc/shortlist.cc"
#include <hwy/foreach_target.h>

#include "common/butterflies-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::boss::ldpc::HWY_NAMESPACE {

using namespace butterflies::HWY_NAMESPACE;

//! A symbol tells a check only of values with this share of the likeliest one's probability.
constexpr float least_told_share = 0.02F;
//! A value that a check implies joins the list if it has this share of the best listed one.
constexpr float least_joining_share = 0.1F;
//! No symbol is surer than this, so that its checks can overrule it.
constexpr float least_unlisted = 1e-4F;

constexpr int capacity = Shortlist::capacity;
constexpr int vectors = capacity / lanes;

//! A symbol's listed values as terms of one check.
struct Terms {
    std::int32_t values[capacity];
    float probabilities[capacity];
    unsigned told; //!< a bit for each term that is likely enough to be told
    float told_share;
    int likeliest;
};

//! The probability of each sum of two terms.
struct alignas(32) Sums {
    float of[Field::size];
};

HWY_INLINE int place_of_largest(const Vector (&list)[vectors])
{
    // The lowest bits of each number give way to its place.
    auto largest = hn::Zero(Ints());
    BOSS_UNROLL
    for (int i = 0; i < vectors; i++) {
        const auto bits = hn::Or(hn::BitCast(Ints(), list[i]), hn::Set(Ints(), capacity - 1));
        largest = hn::Max(largest, hn::Xor(bits, hn::Iota(Ints(), i * lanes)));
    }
    return ~hn::GetLane(hn::MaxOfLanes(Ints(), largest)) & (capacity - 1);
}

HWY_INLINE float total_of(const Vector (&list)[vectors])
{
    Vector sum = list[0];
    BOSS_UNROLL
    for (int i = 1; i < vectors; i++) {
        sum = hn::Add(sum, list[i]);
    }
    return total(sum);
}

HWY_INLINE void
listen(const Shortlist& list, const Edge& edge, const Field& field, Terms& terms)
{
    const Symbol* const times = field.times(edge.coefficient);
    BOSS_UNROLL
    for (int i = 0; i < capacity; i++) {
        terms.values[i] = times[list.values[i]];
    }
    const Shortlist::Chances& chances = list.told[edge.side];
    Vector priors[vectors];
    BOSS_UNROLL
    for (int i = 0; i < vectors; i++) {
        priors[i] = load(&chances.listed[i * lanes]);
    }
    terms.likeliest = place_of_largest(priors);
    const Vector least = all(least_told_share * chances.listed[terms.likeliest]);
    const float scale = (1 - least_unlisted) / (total_of(priors) + chances.rest * Field::size);
    terms.told = 0;
    BOSS_UNROLL
    for (int i = 0; i < vectors; i++) {
        store(hn::Mul(priors[i], all(scale)), terms.probabilities + i * lanes);
        const auto is_told = hn::Gt(priors[i], least);
        std::uint8_t bits[8] = {};
        hn::StoreMaskBits(Floats(), is_told, bits);
        terms.told |= unsigned{ bits[0] } << (i * lanes);
        priors[i] = hn::IfThenElseZero(is_told, priors[i]);
    }
    terms.told_share = scale * total_of(priors);
}

HWY_INLINE void add_up(const Terms* pair, Sums& sums)
{
    // Each end of the inner loop is mispredicted, so that takes the longer list.
    const int longer = int(hwy::PopCount(pair[1].told) > hwy::PopCount(pair[0].told));
    const Terms& a = pair[1 - longer];
    const Terms& b = pair[longer];
    BOSS_UNROLL
    for (int at = 0; at < Field::size; at += lanes) {
        store(all(0), sums.of + at);
    }
    for (unsigned left = a.told; left != 0; left &= left - 1) {
        const int i = __builtin_ctz(left);
        const int value = a.values[i];
        const float probability = a.probabilities[i];
        for (unsigned right = b.told; right != 0; right &= right - 1) {
            const int k = __builtin_ctz(right);
            sums.of[value ^ b.values[k]] += probability * b.probabilities[k];
        }
    }
}

void open_lists(Span<Shortlist> lists, Symbol* decisions, float* doubts)
{
    for (Shortlist& list : lists) {
        Vector likelihoods[vectors];
        BOSS_UNROLL
        for (int i = 0; i < vectors; i++) {
            likelihoods[i] = load(&list.likelihoods.listed[i * lanes]);
        }
        *decisions++ = list.values[place_of_largest(likelihoods)];
        *doubts++ = 1 - 1 / (total_of(likelihoods) + list.likelihoods.rest * Field::size);
        list.told.fill(list.likelihoods);
    }
}

//! What a check says of a symbol's values, from its three other symbols.
struct Message {
    HWY_INLINE Message(const Terms* terms, const Sums* halves, int own, int count, int implied)
    {
        const Terms& partner = terms[own ^ 1];
        const float* const others = halves[1 - own / 2].of;
        // If any other symbol has a value that it did not tell of, all values are as likely.
        rest =
            (1 - partner.told_share * terms[own ^ 2].told_share * terms[own ^ 3].told_share) /
            Field::size;
        of_implied = rest;
        std::fill_n(listed, vectors, all(rest));
        for (unsigned left = partner.told; left != 0; left &= left - 1) {
            const int value = partner.values[__builtin_ctz(left)];
            const float probability = partner.probabilities[__builtin_ctz(left)];
            of_implied += probability * others[implied ^ value];
            BOSS_UNROLL
            for (int i = 0; i < vectors; i++) {
                if (i * lanes >= count) {
                    break;
                }
                // Single loads are as fast as a gather, and on some processors far faster.
                float sums[lanes];
                BOSS_UNROLL
                for (int lane = 0; lane < lanes; lane++) {
                    sums[lane] = others[terms[own].values[i * lanes + lane] ^ value];
                }
                listed[i] = hn::MulAdd(all(probability), load(sums), listed[i]);
            }
        }
    }

    Vector listed[vectors];
    float of_implied;
    float rest;
};

//! `implied` is the value that the other symbols' likeliest ones ask for.
HWY_INLINE Belief hear(const Message& message, int side, Symbol implied, Shortlist& list)
{
    Shortlist::Chances& prior = list.told[side];
    Shortlist::Chances& onward = list.told[1 - side];
    Vector posteriors[vectors];
    float stored[capacity];
    BOSS_UNROLL
    for (int i = 0, at = 0; i < vectors; i++, at += lanes) {
        store(hn::Mul(message.listed[i], load(&list.likelihoods.listed[at])),
              &onward.listed[at]);
        posteriors[i] = hn::Mul(message.listed[i], load(&prior.listed[at]));
        store(posteriors[i], stored + at);
    }
    onward.rest = message.rest * list.likelihoods.rest;
    const int likeliest = place_of_largest(posteriors);
    Belief belief{ list.values[likeliest], stored[likeliest] };
    float sum = total_of(posteriors) + message.rest * prior.rest * Field::size;

    const float joining = message.of_implied * prior.rest;
    if (joining > least_joining_share * belief.probability && list.count < capacity &&
        std::count(list.values.begin(), list.values.begin() + list.count, implied) == 0) {
        const int place = list.count++;
        list.values[place] = implied;
        list.likelihoods.listed[place] = list.likelihoods.rest;
        prior.listed[place] = prior.rest;
        onward.listed[place] = message.of_implied * list.likelihoods.rest;
        sum += joining;
        belief = joining > belief.probability ? Belief{ implied, joining } : belief;
    }
    belief.probability /= sum;
    return belief;
}

void update_lists(const Check& check, Shortlist* lists, Symbol* decisions, float* doubts)
{
    const Field& field = Field::instance();
    Terms terms[Check::max_degree];
    int likeliest_sum = 0;
    for (int own = 0; own < Check::max_degree; own++) {
        if (own < check.degree) {
            listen(lists[check.edges[own].symbol], check.edges[own], field, terms[own]);
        } else {
            terms[own] = { { 0 }, { 1 }, 1, 1, 0 }; // a symbol that is surely 0
        }
        likeliest_sum ^= terms[own].values[terms[own].likeliest];
    }
    Sums halves[2];
    add_up(terms, halves[0]);
    add_up(terms + 2, halves[1]);
    for (int own = 0; own < check.degree; own++) {
        const auto [symbol, side, coefficient] = check.edges[own];
        const int implied = likeliest_sum ^ terms[own].values[terms[own].likeliest];
        const Belief belief = hear(Message(terms, halves, own, lists[symbol].count, implied),
                                   side,
                                   field.times(field.inverse(coefficient))[implied],
                                   lists[symbol]);
        decisions[symbol] = belief.value;
        doubts[symbol] = 1 - belief.probability;
    }
}

} // namespace gr::boss::ldpc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::boss::ldpc {

HWY_EXPORT(open_lists);
HWY_EXPORT(update_lists);

void open_lists(Span<Shortlist> lists, Symbol* decisions, float* doubts)
{
    BOSS_DISPATCH(open_lists)(lists, decisions, doubts);
}

void update_lists(const Check& check, Shortlist* lists, Symbol* decisions, float* doubts)
{
    BOSS_DISPATCH(update_lists)(check, lists, decisions, doubts);
}

} // namespace gr::boss::ldpc
#endif
