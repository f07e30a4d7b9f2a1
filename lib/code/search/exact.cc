// SPDX-License-Identifier: GPL-3.0-or-later
// Maximum likelihood for any code, by branch and bound over the words that exist.
#include "code/search/likelihood.h"

#include <algorithm>

namespace gr::boss::coding {
namespace {

class ExactSearch : public Search
{
public:
    explicit ExactSearch(const Tables& tables)
        : d_mapping(tables.mapping),
          d_correlator(tables.dictionary),
          d_likelihood(tables, d_correlator),
          d_residuals(tables, d_mapping.nonzeros()),
          d_best_gains(d_mapping.nonzeros(), tables.dictionary.length()),
          d_gains(d_mapping.values().size())
    {
        for (const Complex value : d_mapping.values()) {
            d_largest_norm = std::max(d_largest_norm, std::norm(value));
        }
        for (const LayerPlan& layer : d_mapping.layers()) {
            d_reach = std::max(d_reach, layer.reach);
        }
    }

    void rank(const Observation& observation, Shortlist& list) override
    {
        d_list = &list;
        d_likelihood.observe(observation);
        for (d_word.block = 0; d_word.block < d_mapping.blocks(); ++d_word.block) {
            d_likelihood.select(d_word.block);
            if (d_word.block == 0 || d_correlator.gram_depends_on_block()) {
                const Gram& gram = d_likelihood.gram();
                d_pair_slack = 2 * d_largest_norm * gram.off_diagonal();
                for (std::size_t value = 0; value < d_gains.size(); ++value) {
                    d_gains[value] = gain_of(d_mapping.values()[value], gram.diagonal());
                }
            }
            descend(0, d_likelihood.correlations(), 0, 0, 0);
        }
    }

private:
    //! The most that each index could add with the layer's best value; the first `slot` atoms'
    //! are taken.
    float* best_gains(const LayerPlan& layer, int slot, ConstSplit residual)
    {
        float* best = d_best_gains[slot];
        kernels::soft_maximum({ &d_gains[layer.first_value], std::size_t(layer.alphabet_size) },
                              residual,
                              0,
                              layer.reach,
                              best);
        for (int taken = 0; taken < slot; ++taken) {
            best[d_word.atoms[taken].index] = excluded;
        }
        return best;
    }

    //! A bound on what the atoms after `slot` can add, whatever goes into `slot`.
    float bound_after(int slot, ConstSplit residual)
    {
        const int open = d_mapping.nonzeros() - slot;
        float bound = d_pair_slack * float(open * (open - 1)) / 2;
        for (const LayerPlan& layer : d_mapping.layers()) {
            const int count = std::min(layer.k, layer.first_slot + layer.k - slot - 1);
            float* best = count > 0 ? best_gains(layer, slot, residual) : nullptr;
            for (int i = 0; i < count; ++i) {
                const int index = kernels::argmax(best, layer.reach);
                bound += best[index];
                best[index] = excluded;
            }
        }
        return bound;
    }

    //! Fills `slot`. A layer's atoms go from the highest position down, as their ranks do,
    //! so that `support` and `tuple`, the ranks so far, tell which choices exist.
    void descend(int slot, ConstSplit residual, float score, Wide support, Wide tuple)
    {
        const LayerPlan& layer = d_mapping.layer_of(slot);
        const int filled = slot - layer.first_slot;
        const int place = layer.k - filled;
        const Atom* placed = &d_word.atoms[layer.first_slot];
        int end = 1 + index_of(layer.highest_position(layer.supports() - 1 - support, place),
                               d_word,
                               layer.first_slot);
        if (filled > 0) {
            end = std::min<int>(end, placed[filled - 1].index);
        }
        const float ceiling = score + bound_after(slot, residual);
        float* best = best_gains(layer, slot, residual);
        std::fill_n(best, index_of(place - 1, d_word, layer.first_slot), excluded);

        for (int index = kernels::argmax(best, end);
             ceiling + best[index] > d_list->threshold();
             index = kernels::argmax(best, end)) {
            best[index] = excluded;
            const Wide next_support =
                support +
                layer.support_term(position_of(index, d_word, layer.first_slot), place);
            for (int i = 0; i < layer.alphabet_size; ++i) {
                const int value = layer.first_value + i;
                const int digit = Mapping::digit_of(layer, value, placed, filled);
                const Wide next_tuple =
                    tuple + std::max(digit, 0) * layer.value_weights[filled];
                const float gain = gain_of(d_mapping.values()[value],
                                           value_at(residual, index),
                                           d_likelihood.gram().diagonal(index));
                if (digit >= 0 && next_tuple < layer.value_tuples() &&
                    ceiling + gain > d_list->threshold()) {
                    d_word.atoms[slot] = { std::uint16_t(index), std::uint16_t(value) };
                    extend(slot,
                           residual,
                           score + gain,
                           place > 1 ? next_support : 0,
                           place > 1 ? next_tuple : 0);
                }
            }
        }
    }

    void extend(int slot, ConstSplit residual, float score, Wide support, Wide tuple)
    {
        if (slot + 1 < d_mapping.nonzeros()) {
            const Atom atom = d_word.atoms[slot];
            d_likelihood.gram().subtract_column(residual,
                                                atom.index,
                                                d_mapping.values()[atom.value],
                                                d_reach,
                                                d_residuals[slot]);
            descend(slot + 1, d_residuals[slot], score, support, tuple);
        } else if (const auto message = d_mapping.message_of(d_word)) {
            d_list->offer(*message, score);
        }
    }

    const Mapping& d_mapping;
    Correlator d_correlator;
    Likelihood d_likelihood;
    Residuals d_residuals;
    Planes d_best_gains;
    std::vector<kernels::Gain> d_gains;
    float d_largest_norm = 0;
    int d_reach = 0;

    Shortlist* d_list = nullptr;
    float d_pair_slack = 0; //!< the most that the overlap of two atoms can add
    Word d_word;
};

} // namespace

std::unique_ptr<Search> exact_search(const Tables& tables)
{
    return std::make_unique<ExactSearch>(tables);
}

} // namespace gr::boss::coding
