// SPDX-License-Identifier: GPL-3.0-or-later
// Fast ML for one non-zero from {1, j, -1, -j} on mutually unbiased blocks.
#include "code/correlator.h"
#include "code/kernels/screen.h"
#include "code/kernels/select.h"
#include "code/search/search.h"

#include <algorithm>
#include <cmath>

namespace gr::boss::coding {
namespace {

constexpr Complex quarter_turns[] = { { 1, 0 }, { 0, 1 }, { -1, 0 }, { 0, -1 } };

//! All words have one energy, so the likeliest has the largest |Re| or |Im| among the
//! correlations. A coarse pass with a known error finds the few blocks that can hold the
//! best words, and only those are transformed in floating point.
class KerdockSearch : public Search
{
public:
    explicit KerdockSearch(const Tables& tables)
        : d_length(tables.dictionary.length()),
          d_table(tables.dictionary, tables.dictionary.blocks(), false),
          d_correlator(tables.dictionary),
          d_peaks(1, std::max(d_table.blocks, kernels::screen_group)),
          d_merits(2, d_length),
          d_blocks(d_table.blocks),
          d_indices(2 * d_length)
    {
        const auto& values = tables.mapping.values();
        for (int turn = 0; turn < 4; ++turn) {
            d_digits[turn] = int(std::find(values.begin(), values.end(), quarter_turns[turn]) -
                                 values.begin());
        }
    }

    void rank(const Observation& observation, Shortlist& list) override
    {
        float* peaks = d_peaks[0];
        const float error = kernels::screen(d_table, observation.matched(), peaks);
        // Enough blocks hold a word above this to fill the list.
        const float floor =
            kernels::floor_of_best(peaks, d_table.blocks, int(list.capacity())) - error;
        const int count =
            kernels::indices_above(peaks, d_table.blocks, floor - error, d_blocks.data());
        for (int i = 0; i < count; ++i) {
            if (peaks[d_blocks[i]] + error > list.threshold()) {
                offer_block(d_blocks[i], observation, std::max(floor, list.threshold()), list);
            }
        }
        list.rescale(2, -observation.channel_energy);
    }

private:
    void offer_block(int block, const Observation& observation, float floor, Shortlist& list)
    {
        // Re r, Im r and their negatives are the merits of the four values.
        const float* merits = d_merits[0];
        d_correlator.correlate(block, observation.matched(), { d_merits[0], d_merits[1] });
        const int count =
            kernels::magnitudes_above(merits, 2 * d_length, floor, d_indices.data());
        for (int i = 0; i < count; ++i) {
            const int at = d_indices[i];
            const int column = block * d_length + (at & (d_length - 1));
            const int turn = at / d_length + (merits[at] < 0 ? 2 : 0);
            list.offer(4 * column + d_digits[turn], std::abs(merits[at]));
            if (floor < 0) {
                list.offer(4 * column + d_digits[turn ^ 2], -std::abs(merits[at]));
            }
        }
    }

    int d_length;
    kernels::ScreenTable d_table;
    Correlator d_correlator;
    Planes d_peaks;
    Planes d_merits;
    std::vector<int> d_blocks;
    std::vector<int> d_indices;
    std::array<int, 4> d_digits; //!< of each quarter turn in the alphabet
};

} // namespace

std::unique_ptr<Search> kerdock_search(const Tables& tables)
{
    const Mapping& mapping = tables.mapping;
    const int length = tables.dictionary.length();
    const bool fits = tables.dictionary.kind() == Dictionary::Kind::mub &&
                      length >= kernels::min_screen_length &&
                      length <= kernels::max_screen_length && mapping.blocks() >= max_lanes &&
                      mapping.nonzeros() == 1 && mapping.crc() == 0 &&
                      mapping.layers()[0].positions == length &&
                      std::is_permutation(mapping.values().begin(),
                                          mapping.values().end(),
                                          std::begin(quarter_turns),
                                          std::end(quarter_turns));
    return fits ? std::make_unique<KerdockSearch>(tables) : nullptr;
}

} // namespace gr::boss::coding
