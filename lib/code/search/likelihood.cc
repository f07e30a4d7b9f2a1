// SPDX-License-Identifier: GPL-3.0-or-later
#include "code/search/likelihood.h"

namespace gr::boss::coding {
namespace {

enum Vectors { correlation, unexplained, without_one, vector_count };

} // namespace

Likelihood::Likelihood(const Tables& tables, Correlator& correlator)
    : d_mapping(tables.mapping),
      d_correlator(correlator),
      d_length(tables.dictionary.length()),
      d_gram(tables.dictionary, tables.mapping.is_real()),
      d_vectors(tables, vector_count),
      d_best_gains(1, d_length),
      d_gains(Code::max_alphabet)
{
}

void Likelihood::observe(const Observation& observation)
{
    d_observation = &observation;
    d_block = -1;
}

void Likelihood::select(int block)
{
    if (block == d_block) {
        return;
    }
    if (d_block < 0 || d_correlator.gram_depends_on_block()) {
        d_correlator.gram(block, d_observation->power(), d_gram);
    }
    d_correlator.correlate(block, d_observation->matched(), d_vectors[correlation]);
    d_block = block;
}

float Likelihood::score(const Word& word)
{
    select(word.block);
    const auto& values = d_mapping.values();
    float sum = 0;
    for (int slot = 0; slot < d_mapping.nonzeros(); ++slot) {
        const Atom atom = word.atoms[slot];
        Complex residual = value_at(correlations(), atom.index);
        for (int earlier = 0; earlier < slot; ++earlier) {
            const Atom other = word.atoms[earlier];
            residual -= d_gram.entry(atom.index, other.index) * values[other.value];
        }
        sum += gain_of(values[atom.value], residual, d_gram.diagonal(atom.index));
    }
    return sum;
}

void Likelihood::offer_neighbours(Word word, Shortlist& list)
{
    const float own_score = score(word);
    const int nonzeros = d_mapping.nonzeros();
    ConstSplit residual = correlations();
    for (int slot = 0; slot < nonzeros; ++slot) {
        const Atom atom = word.atoms[slot];
        d_gram.subtract_column(residual,
                               atom.index,
                               d_mapping.values()[atom.value],
                               d_length,
                               d_vectors[unexplained]);
        residual = d_vectors[unexplained];
    }
    for (int slot = 0; slot < nonzeros; ++slot) {
        offer_replacements(word, slot, own_score, list);
    }

    for (int a = 0; a < nonzeros; ++a) {
        for (int b = 0; b < a; ++b) {
            if (word.atoms[a].value == word.atoms[b].value) {
                continue;
            }
            // The word changes by `step` at index i and by its negative at index j.
            const int i = word.atoms[a].index;
            const int j = word.atoms[b].index;
            const Complex step = d_mapping.values()[word.atoms[b].value] -
                                 d_mapping.values()[word.atoms[a].value];
            const float swapped =
                own_score + gain_of(step,
                                    value_at(residual, i) - value_at(residual, j),
                                    2 * ((d_gram.diagonal(i) + d_gram.diagonal(j)) / 2 -
                                         d_gram.entry(i, j).real()));
            if (swapped > list.threshold()) {
                std::swap(word.atoms[a].index, word.atoms[b].index);
                if (const auto message = d_mapping.message_of(word)) {
                    list.offer_if_new(*message, swapped);
                }
                std::swap(word.atoms[a].index, word.atoms[b].index);
            }
        }
    }
}

void Likelihood::offer_replacements(Word& word, int slot, float score, Shortlist& list)
{
    const LayerPlan& layer = d_mapping.layer_of(slot);
    const Complex* alphabet = &d_mapping.values()[layer.first_value];
    const Atom original = word.atoms[slot];
    const Complex value = d_mapping.values()[original.value];
    const Split residual = d_vectors[without_one];
    d_gram.subtract_column(d_vectors[unexplained], original.index, -value, d_length, residual);
    const float base =
        score -
        gain_of(value, value_at(residual, original.index), d_gram.diagonal(original.index));

    for (int digit = 0; digit < layer.alphabet_size; ++digit) {
        d_gains[digit] = gain_of(alphabet[digit], d_gram.diagonal());
    }
    float* best = d_best_gains[0];
    kernels::soft_maximum(
        { d_gains.data(), std::size_t(layer.alphabet_size) }, residual, 0, layer.reach, best);
    for (int other = 0; other < d_mapping.nonzeros(); ++other) {
        if (other != slot) {
            best[word.atoms[other].index] = excluded;
        }
    }
    for (int index = kernels::argmax(best, layer.reach); base + best[index] > list.threshold();
         index = kernels::argmax(best, layer.reach)) {
        best[index] = excluded;
        for (int digit = 0; digit < layer.alphabet_size; ++digit) {
            const float changed =
                base +
                gain_of(alphabet[digit], value_at(residual, index), d_gram.diagonal(index));
            word.atoms[slot] = { std::uint16_t(index),
                                 std::uint16_t(layer.first_value + digit) };
            if (changed > list.threshold()) {
                if (const auto message = d_mapping.message_of(word)) {
                    list.offer_if_new(*message, changed);
                }
            }
        }
    }
    word.atoms[slot] = original;
}

} // namespace gr::boss::coding
