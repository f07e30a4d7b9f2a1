// SPDX-License-Identifier: GPL-3.0-or-later
// Algorithm I of the paper and its list form, for any code.
#include "code/search/layer_choice.h"

#include <algorithm>
#include <cmath>

namespace gr::boss::coding {
namespace {

//! True if the layer's posterior rises with the correlation along its only value, because
//! every later value points the opposite way.
bool metric_is_linear(const Mapping& mapping, const LayerPlan& layer)
{
    const Complex own = mapping.values()[layer.first_value];
    return layer.alphabet_size == 1 &&
           std::all_of(mapping.values().begin() + layer.first_value + 1,
                       mapping.values().end(),
                       [own](Complex later) {
                           const Complex product = std::conj(own) * later;
                           return product.imag() == 0 && product.real() < 0;
                       });
}

//! kernels::soft_maximum of two numbers.
float soft_larger(float a, float b, float temperature)
{
    const float bonus =
        temperature > 0 ? std::log1p(std::exp(-std::abs(a - b) / temperature)) : 0;
    return std::max(a, b) + temperature * bonus;
}

class SuccessiveSearch : public Search
{
public:
    SuccessiveSearch(const Tables& tables, bool equalise, int list_size)
        : d_mapping(tables.mapping),
          d_length(tables.dictionary.length()),
          d_equalise(equalise),
          d_given(tables.dictionary.given()),
          d_correlator(tables.dictionary),
          d_likelihood(tables, d_correlator),
          d_leakage(tables.dictionary, d_mapping.is_real()),
          d_residuals(tables, int(d_mapping.layers().size())),
          d_planes(plane_count, d_length),
          d_value_chooser(d_mapping)
    {
        const auto widths = list_widths(d_mapping.layers().size(), list_size);
        for (const LayerPlan& layer : d_mapping.layers()) {
            d_support_choosers.emplace_back(layer, widths[d_support_choosers.size()]);
            d_is_linear.push_back(metric_is_linear(d_mapping, layer));
            const int zeros = std::max(d_length - d_mapping.nonzeros(), 1);
            d_log_odds.insert(d_log_odds.end(),
                              layer.alphabet_size,
                              std::log(float(layer.k) / float(layer.alphabet_size * zeros)));
        }
        d_gains.reserve(d_mapping.values().size() + 1);
    }

    void rank(const Observation& observation, Shortlist& list) override
    {
        run(observation, list);
    }

    Verdict decide(const Observation& observation) override
    {
        std::array<Candidate, 2> best;
        Shortlist list(best);
        const auto chosen = run(observation, list);
        return chosen ? verdict_for(*chosen, list) : Verdict();
    }

private:
    enum Plane {
        equalised_re,
        equalised_im,
        kept,
        metric,
        rival_metric,
        noise_weights,
        noise_gains,
        plane_count
    };

    //! Returns the algorithm's decision. The list also gets its neighbours, which may be
    //! likelier.
    std::optional<Candidate> run(const Observation& observation, Shortlist& list)
    {
        d_list = &list;
        d_likelihood.observe(observation);
        ConstSplit input = observation.matched();
        float variance = 0;
        if (d_equalise) {
            const Split equalised{ d_planes[equalised_re], d_planes[equalised_im] };
            variance = kernels::equalise(input,
                                         observation.power(),
                                         observation.noise_var,
                                         d_length,
                                         equalised,
                                         d_planes[kept])
                           .variance;
            input = equalised;
            d_correlator.gram(0, d_planes[kept], d_leakage);
        } else if (d_given == nullptr) {
            d_leakage.set_identity(observation.channel_energy);
        }
        d_temperature = 0;
        if (d_given != nullptr) {
            d_temperature = observation.noise_is_known ? observation.noise_var : 0;
        } else if (observation.noise_is_known && d_leakage.diagonal() > 0) {
            d_temperature =
                d_equalise ? variance / d_leakage.diagonal() : observation.noise_var;
        }

        for (d_word.block = 0; d_word.block < d_mapping.blocks(); ++d_word.block) {
            if (d_given != nullptr) {
                measure_given_block(observation);
            } else if (d_equalise && d_correlator.gram_depends_on_block()) {
                d_correlator.gram(d_word.block, d_planes[kept], d_leakage);
            }
            d_correlator.correlate(d_word.block, input, d_residuals[0]);
            descend(0);
        }
        if (list.size() == 0) {
            return std::nullopt;
        }
        const Candidate decision = list[0];
        d_mapping.place(decision.message, d_word);
        d_likelihood.offer_neighbours(d_word, list);
        return decision;
    }

    //! Each column of a given block has its own gain, and lets its own share of noise through.
    void measure_given_block(const Observation& observation)
    {
        const float* gains = d_equalise ? d_planes[kept] : observation.power();
        d_correlator.gram(d_word.block, gains, d_leakage);
        if (!d_equalise) {
            d_leakage.keep_diagonal();
        }
        for (int x = 0; x < d_length; ++x) {
            d_planes[noise_weights][x] =
                gains[x] / (d_equalise ? observation.power()[x] + observation.noise_var : 1);
        }
        d_given->weighted_norms(d_word.block, d_planes[noise_weights], d_planes[noise_gains]);
    }

    //! metrics() for a given block.
    float* given_metrics(int number)
    {
        const LayerPlan& layer = d_mapping.layers()[number];
        const auto& values = d_mapping.values();
        const std::size_t first_later = layer.first_value + layer.alphabet_size;
        for (int index = 0; index < layer.reach; ++index) {
            const float diagonal = d_leakage.diagonal(index);
            const float noise = d_planes[noise_gains][index];
            const float weight = noise > 0 ? diagonal / noise : 0;
            const Complex seen = value_at(d_residuals[number], index);
            float own = excluded;
            float rival = 0;
            for (std::size_t value = layer.first_value; value < values.size(); ++value) {
                const float gain = weight * gain_of(values[value], seen, diagonal);
                if (value < first_later) {
                    own = soft_larger(own, gain, d_temperature);
                } else {
                    rival = soft_larger(
                        rival, gain + d_temperature * d_log_odds[value], d_temperature);
                }
            }
            d_planes[metric][index] = own - rival;
        }
        return d_planes[metric];
    }

    //! The log odds, times the temperature and up to a constant, that each index holds one of
    //! the layer's values, against its holding zero or a value of a later layer.
    float* metrics(int number)
    {
        if (d_given != nullptr) {
            return given_metrics(number);
        }
        const LayerPlan& layer = d_mapping.layers()[number];
        const auto& values = d_mapping.values();
        const ConstSplit residual = d_residuals[number];
        const std::size_t first_later = layer.first_value + layer.alphabet_size;
        d_gains.clear();
        for (std::size_t value = layer.first_value; value < first_later; ++value) {
            d_gains.push_back(gain_of(values[value], d_leakage.diagonal()));
        }
        kernels::soft_maximum(d_gains, residual, d_temperature, layer.reach, d_planes[metric]);
        if (first_later < values.size() && !d_is_linear[number]) {
            d_gains.assign(1, { 0, 0 });
            for (std::size_t value = first_later; value < values.size(); ++value) {
                d_gains.push_back(gain_of(values[value], d_leakage.diagonal()));
                d_gains.back().offset += d_temperature * d_log_odds[value];
            }
            kernels::soft_maximum(
                d_gains, residual, d_temperature, layer.reach, d_planes[rival_metric]);
            kernels::subtract(
                d_planes[metric], d_planes[rival_metric], 1, layer.reach, d_planes[metric]);
        }
        return d_planes[metric];
    }

    void descend(int number)
    {
        const LayerPlan& layer = d_mapping.layers()[number];
        Atom* atoms = &d_word.atoms[layer.first_slot];
        for (const Beam::Entry& support :
             d_support_choosers[number].choose(d_word, metrics(number))) {
            std::copy_n(support.atoms.begin(), layer.k, atoms);
            d_value_chooser.choose(layer, d_residuals[number], d_leakage, atoms);
            if (&layer != &d_mapping.layers().back()) {
                for (int i = 0; i < layer.k; ++i) {
                    d_leakage.subtract_column(d_residuals[i == 0 ? number : number + 1],
                                              atoms[i].index,
                                              d_mapping.values()[atoms[i].value],
                                              d_length,
                                              d_residuals[number + 1]);
                }
                descend(number + 1);
            } else if (const auto message = d_mapping.message_of(d_word)) {
                d_list->offer(*message, d_likelihood.score(d_word));
            }
        }
    }

    const Mapping& d_mapping;
    int d_length;
    bool d_equalise;
    const GivenBlocks* d_given;
    Correlator d_correlator;
    Likelihood d_likelihood;
    Gram d_leakage; //!< Q
    Residuals d_residuals;
    Planes d_planes;
    std::vector<SupportChooser> d_support_choosers;
    ValueChooser d_value_chooser;
    std::vector<bool> d_is_linear;
    std::vector<float> d_log_odds; //!< of each value against zero, before anything is seen
    std::vector<kernels::Gain> d_gains;

    Shortlist* d_list = nullptr;
    float d_temperature = 0; //!< gains over this are log-likelihoods
    Word d_word;
};

} // namespace

std::vector<int> list_widths(std::size_t layers, int list_size)
{
    std::vector<int> widths(layers, 1);
    for (std::size_t turn = 0, words = 1; words < std::size_t(list_size); ++turn) {
        int& width = widths[turn % layers];
        words = words / width * (width + 1);
        ++width;
    }
    return widths;
}

std::unique_ptr<Search> successive_search(const Tables& tables, bool equalise, int list_size)
{
    return std::make_unique<SuccessiveSearch>(tables, equalise, list_size);
}

} // namespace gr::boss::coding
