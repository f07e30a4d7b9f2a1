// SPDX-License-Identifier: GPL-3.0-or-later
// Fast searches for the paper's two-layer codes, whose words are value * (u_a - u_b).
#include "code/kernels/pairs.h"

#include "code/correlator.h"
#include "code/kernels/select.h"
#include "code/kernels/vectors.h"
#include "code/search/search.h"

#include <algorithm>

namespace gr::boss::coding {
namespace {

using kernels::IndexPair;

bool is_pair_code(const Tables& tables)
{
    const auto& values = tables.mapping.values();
    return tables.dictionary.kind() != Dictionary::Kind::hadamard &&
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
        d_correlator.gram(0, observation.power(), d_gram);
        d_correlator.correlate_all(observation.matched(), d_correlations);
        float* spreads = d_planes[block_spreads];
        kernels::spreads(d_shape, d_correlations, spreads);
        const float slack = d_shape.value * d_gram.off_diagonal();
        d_diagonal = d_gram.replace_diagonal(excluded);

        // The list holds merits until the end.
        for (int block = kernels::argmax(spreads, d_shape.blocks);
             spreads[block] + slack > list.threshold();
             block = kernels::argmax(spreads, d_shape.blocks)) {
            spreads[block] = excluded;
            open(block);
            for (auto pivot = kernels::best_pivot(d_shape, open_indices());
                 pivot.spread + slack > list.threshold();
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

    Planes d_planes;
    std::vector<int> d_indices;
};

//! Decides as Algorithm I does, and ranks exactly.
class SuccessivePairSearch : public ExactPairSearch
{
public:
    SuccessivePairSearch(const Tables& tables, bool equalise, const std::vector<int>& widths)
        : ExactPairSearch(tables),
          d_masks(tables.dictionary.masks()),
          d_equalise(equalise),
          d_first_width(std::min(widths[0], d_shape.firsts)),
          d_second_width(std::min(widths[1], d_shape.seconds)),
          d_leakage(tables.dictionary, true),
          d_equalised(3, d_shape.length),
          d_pairs(d_shape.blocks * d_first_width * d_second_width),
          d_differences(padded(int(d_pairs.size())))
    {
    }

    Verdict decide(const Observation& observation) override
    {
        ConstSplit input = observation.matched();
        if (d_equalise) {
            const Split equalised{ d_equalised[0], d_equalised[1] };
            kernels::equalise(input,
                              observation.power(),
                              observation.noise_var,
                              d_shape.length,
                              equalised,
                              d_equalised[2]);
            input = equalised;
            d_correlator.gram(0, d_equalised[2], d_leakage);
        }
        d_leakage.replace_diagonal(-1e36F); // keeps b off a
        d_correlator.gram(0, observation.power(), d_gram);
        d_diagonal = d_gram.replace_diagonal(excluded);
        d_correlator.correlate_all(input, d_correlations);
        kernels::choose_pairs(d_shape,
                              d_correlations,
                              d_leakage.spectrum(),
                              d_first_width,
                              d_second_width,
                              d_pairs.data());
        const int count = keep_valid_pairs();
        if (count == 0) {
            return {};
        }
        correlate_pairs(observation.matched(), count);

        int winner = 0;
        float best = excluded;
        float rival = excluded;
        for (int n = 0; n < count; ++n) {
            const float merit = d_differences[n] + overlap(d_pairs[n]);
            winner += (n - winner) * int(merit > best);
            rival = std::max(rival, std::min(merit, best));
            best = std::max(best, merit);
        }
        const IndexPair pair = d_pairs[winner];
        if (!d_shape.circulant) {
            d_correlator.correlate(
                pair.block, observation.matched(), { d_correlations[pair.block], nullptr });
        }
        open(pair.block);
        rival = std::max(rival, cross(pair));
        return { true,
                 fields_of(pair) >> d_mapping.crc(),
                 score_of(best, d_diagonal),
                 score_of(rival, d_diagonal) };
    }

private:
    int keep_valid_pairs()
    {
        if (d_mapping.crc() == 0) {
            return int(d_pairs.size());
        }
        int count = 0;
        for (const IndexPair pair : d_pairs) {
            d_pairs[count] = pair;
            count += int(d_mapping.syndrome(fields_of(pair)) == 0);
        }
        return count;
    }

    void correlate_pairs(ConstSplit matched, int count)
    {
        if (!d_shape.circulant) {
            kernels::correlate_pairs(
                d_masks, matched, d_shape.length, d_pairs.data(), count, d_differences.data());
            return;
        }
        d_correlator.correlate_all(matched, d_correlations);
        for (int n = 0; n < count; ++n) {
            const float* r = d_correlations[d_pairs[n].block];
            d_differences[n] = r[d_pairs[n].a] - r[d_pairs[n].b];
        }
    }

    const Planes& d_masks;
    bool d_equalise;
    int d_first_width;
    int d_second_width;
    Gram d_leakage; //!< Q, which stays zero without the equaliser
    Planes d_equalised;
    std::vector<IndexPair> d_pairs;
    std::vector<float> d_differences; //!< r[a] - r[b] of each pair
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
