// SPDX-License-Identifier: GPL-3.0-or-later
// Fast searches for the paper's two-layer codes, whose words are value * (u_a - u_b).
#include "code/kernels/pairs.h"

#include "code/correlator.h"
#include "code/kernels/screen.h"
#include "code/kernels/select.h"
#include "code/kernels/vectors.h"
#include "code/search/search.h"

#include <algorithm>
#include <optional>
#include <utility>

namespace gr::boss::coding {
namespace {

using kernels::IndexPair;

//! Fewer take no longer to transform in floating point.
constexpr int min_screened_blocks = 4;

bool is_pair_code(const Tables& tables)
{
    const auto& values = tables.mapping.values();
    return tables.dictionary.kind() != Dictionary::Kind::hadamard &&
           tables.dictionary.given() == nullptr &&
           tables.dictionary.length() <= kernels::max_pair_length &&
           tables.mapping.nonzeros() == 2 && tables.mapping.layers().size() == 2 &&
           values.size() == 2 && tables.mapping.is_real() && values[0].real() > 0 &&
           values[1] == -values[0];
}

//! Exact ML. A pair's merit is r[a] - r[b] + value * G[a][b], and its score rises with it.
//! The search takes the strongest a and b of a block, tries each with every partner, and
//! repeats until what is left could not enter the list; once is usually enough.
class ExactPairSearch : public Search
{
public:
    explicit ExactPairSearch(const Tables& tables)
        : d_mapping(tables.mapping),
          d_shape{ tables.dictionary.length(),
                   d_mapping.blocks(),
                   d_mapping.layers()[0].positions,
                   d_mapping.layers()[1].positions,
                   d_mapping.values()[0].real(),
                   tables.dictionary.kind() == Dictionary::Kind::chirp },
          d_second_bits(d_mapping.layers()[1].support_bits),
          d_pair_bits(d_mapping.layers()[0].support_bits + d_second_bits),
          d_correlator(tables.dictionary),
          d_gram(tables.dictionary, true),
          d_correlations(d_shape.blocks, d_shape.length),
          d_planes(plane_count, 2 * padded(d_shape.length)),
          d_indices(2 * padded(d_shape.length))
    {
        if (!d_shape.circulant && d_shape.length >= kernels::min_screen_length &&
            d_shape.blocks >= min_screened_blocks) {
            d_screen.emplace(tables.dictionary, d_shape.blocks, true);
        }
        std::fill_n(d_planes[first_syndromes], d_planes.stride(), -1.0F);
        std::fill_n(d_planes[second_syndromes], d_planes.stride(), -1.0F);
        for (int a = 0; a < d_shape.firsts; ++a) {
            d_planes[first_syndromes][a] = float(d_mapping.syndrome(a << d_second_bits));
        }
        for (int position = 0; position < d_shape.seconds; ++position) {
            d_planes[second_syndromes][position + 1] = float(d_mapping.syndrome(position));
        }
    }

    void rank(const Observation& observation, Shortlist& list) override
    {
        bound_blocks(observation);
        // The list holds merits until the end.
        for (Bound next = take_block(); next.merit > list.threshold(); next = take_block()) {
            const int block = next.block;
            correlate(block, observation);
            open(block);
            for (auto pivot = kernels::best_pivot(d_shape, open_indices());
                 pivot.spread + d_slack > list.threshold();
                 pivot = kernels::best_pivot(d_shape, open_indices())) {
                offer_cross({ block, pivot.a, pivot.b }, list);
            }
        }
        list.rescale(score_of(1, 0), score_of(0, d_diagonal));
    }

protected:
    enum Plane {
        first_syndromes,
        second_syndromes,
        open_first,
        open_second,
        merits,
        block_spreads,
        plane_count
    };

    //! No pair of the block has a higher merit.
    struct Bound {
        int block;
        float merit;
    };

    void bound_blocks(const Observation& observation)
    {
        d_correlator.gram(0, observation.power(), d_gram);
        if (d_screen) {
            kernels::screen_spreads(*d_screen, observation.matched(), d_planes[block_spreads]);
        } else {
            d_correlator.correlate_all(observation.matched(), d_correlations);
            kernels::spreads(d_shape, d_correlations, d_planes[block_spreads]);
        }
        d_slack = d_shape.value * d_gram.off_diagonal();
        d_diagonal = d_gram.replace_diagonal(excluded);
    }

    //! The most promising block that was not yet taken. After the last, the merit is
    //! `excluded`.
    Bound take_block()
    {
        float* spreads = d_planes[block_spreads];
        const int block = kernels::argmax(spreads, d_shape.blocks);
        return { block, std::exchange(spreads[block], excluded) + d_slack };
    }

    //! Completes a block's row of d_correlations, and returns it.
    const float* correlate(int block, const Observation& observation)
    {
        if (d_screen) {
            d_correlator.correlate(
                block, observation.matched(), { d_correlations[block], nullptr });
        }
        return d_correlations[block];
    }

    float score_of(float merit, float diagonal) const
    {
        return 2 * d_shape.value * (merit - d_shape.value * diagonal);
    }

    unsigned fields_of(IndexPair pair) const
    {
        return pair.block << d_pair_bits | pair.a << d_second_bits |
               (pair.b - int(pair.b > pair.a));
    }

    float overlap(IndexPair pair) const
    {
        return d_shape.value * d_gram.entry(pair.a, pair.b).real();
    }

    kernels::OpenIndices open_indices()
    {
        return { d_planes[open_first], d_planes[open_second] };
    }

    void open(int block)
    {
        kernels::open_indices(d_shape, d_correlations[block], open_indices());
    }

    //! The best merit among the open pairs that share exactly one index with `pair`.
    float cross(IndexPair pair)
    {
        const kernels::Syndromes syndromes{ d_mapping.syndrome(pair.block << d_pair_bits),
                                            d_planes[first_syndromes],
                                            d_planes[second_syndromes] + 1 };
        return kernels::cross(d_shape,
                              open_indices(),
                              d_gram.spectrum(),
                              syndromes,
                              pair.a,
                              pair.b,
                              d_planes[merits]);
    }

    const Mapping& d_mapping;
    kernels::PairShape d_shape;
    int d_second_bits;
    int d_pair_bits;
    Correlator d_correlator;
    Gram d_gram;
    float d_diagonal = 0;
    Planes d_correlations;

private:
    void offer_cross(IndexPair pivot, Shortlist& list)
    {
        const int crc = d_mapping.crc();
        if (pivot.b - int(pivot.b > pivot.a) < d_shape.seconds &&
            d_mapping.syndrome(fields_of(pivot)) == 0) {
            const float* r = d_correlations[pivot.block];
            list.offer(fields_of(pivot) >> crc, r[pivot.a] - r[pivot.b] + overlap(pivot));
        }
        if (!(cross(pivot) > list.threshold())) {
            return;
        }
        const float* merit = d_planes[merits];
        const int row = padded(d_shape.seconds + 1);
        const int count = row + d_shape.firsts;
        float floor = list.threshold();
        if (list.size() < list.capacity()) {
            floor = kernels::floor_of_best(merit, count, int(list.capacity()));
        }
        const int found = kernels::indices_above(merit, count, floor, d_indices.data());
        for (int i = 0; i < found; ++i) {
            const int at = d_indices[i];
            const IndexPair pair{ pivot.block,
                                  at < row ? pivot.a : at - row,
                                  at < row ? at : pivot.b };
            list.offer(fields_of(pair) >> crc, merit[at]);
        }
    }

    std::optional<kernels::ScreenTable> d_screen;
    float d_slack = 0; //!< the most that the overlap of two columns adds to a merit
    Planes d_planes;
    std::vector<int> d_indices;
};

//! Decides as Algorithm I does, and ranks exactly. It skips the blocks in which no pair could
//! be the winner or its closest rival, which are usually all but one.
class SuccessivePairSearch : public ExactPairSearch
{
public:
    SuccessivePairSearch(const Tables& tables, bool equalise, const std::vector<int>& widths)
        : ExactPairSearch(tables),
          d_equalise(equalise),
          d_first_width(std::min(widths[0], d_shape.firsts)),
          d_second_width(std::min(widths[1], d_shape.seconds)),
          d_leakage(tables.dictionary, true),
          d_equalised(equalised_planes, d_shape.length),
          d_pairs(d_first_width * d_second_width)
    {
    }

    Verdict decide(const Observation& observation) override
    {
        bound_blocks(observation);
        if (d_equalise) {
            kernels::equalise(observation.matched(),
                              observation.power(),
                              observation.noise_var,
                              d_shape.length,
                              { d_equalised[real], d_equalised[imaginary] },
                              d_equalised[gains]);
            d_correlator.gram(0, d_equalised[gains], d_leakage);
        }
        d_leakage.replace_diagonal(-1e36F); // keeps b off a

        Race race;
        Bound next = take_block();
        // Until the winner is certain, its neighbours are not worth looking at.
        for (; next.merit > race.best; next = take_block()) {
            enter(next.block, observation, race);
        }
        if (race.best == excluded) {
            return {};
        }
        race.rival = std::max(race.rival, best_neighbour(race.winner));
        for (; next.merit > race.rival; next = take_block()) {
            enter(next.block, observation, race);
        }
        return { true,
                 fields_of(race.winner) >> d_mapping.crc(),
                 score_of(race.best, d_diagonal),
                 score_of(race.rival, d_diagonal) };
    }

private:
    enum Equalised { real, imaginary, gains, decorrelated, equalised_planes };

    struct Race {
        IndexPair winner{};
        float best = excluded;
        float rival = excluded;
    };

    //! Enters the pairs that Algorithm I chooses in a block.
    void enter(int block, const Observation& observation, Race& race)
    {
        if (d_equalise) {
            d_correlator.correlate(block,
                                   { d_equalised[real], d_equalised[imaginary] },
                                   { d_equalised[decorrelated], nullptr });
        }
        const float* r = correlate(block, observation);
        kernels::choose_pairs(d_shape,
                              block,
                              d_equalise ? d_equalised[decorrelated] : r,
                              d_leakage.spectrum(),
                              d_first_width,
                              d_second_width,
                              d_pairs.data());
        for (const IndexPair pair : d_pairs) {
            if (d_mapping.syndrome(fields_of(pair)) != 0) {
                continue;
            }
            const float merit = r[pair.a] - r[pair.b] + overlap(pair);
            race.rival = std::max(race.rival, std::min(merit, race.best));
            if (merit > race.best) {
                race.best = merit;
                race.winner = pair;
            }
        }
    }

    float best_neighbour(IndexPair pair)
    {
        if (d_mapping.crc() == 0) {
            return kernels::best_neighbour(
                d_shape, d_correlations[pair.block], d_gram.spectrum(), pair);
        }
        open(pair.block);
        return cross(pair);
    }

    bool d_equalise;
    int d_first_width;
    int d_second_width;
    Gram d_leakage; //!< Q, which stays zero without the equaliser
    Planes d_equalised;
    std::vector<IndexPair> d_pairs;
};

} // namespace

std::unique_ptr<Search> exact_pair_search(const Tables& tables)
{
    return is_pair_code(tables) ? std::make_unique<ExactPairSearch>(tables) : nullptr;
}

std::unique_ptr<Search>
successive_pair_search(const Tables& tables, bool equalise, int list_size)
{
    if (!is_pair_code(tables)) {
        return nullptr;
    }
    return std::make_unique<SuccessivePairSearch>(tables, equalise, list_widths(2, list_size));
}

} // namespace gr::boss::coding
