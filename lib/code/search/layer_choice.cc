// SPDX-License-Identifier: GPL-3.0-or-later
#include "code/search/layer_choice.h"

#include <algorithm>
#include <cmath>

namespace gr::boss::coding {
namespace {

//! A layer with more value tuples than this has only its likeliest compared in full.
constexpr int compared_tuples = 64;

int widest_value_beam(const Mapping& mapping)
{
    Wide tuples = 1;
    for (const LayerPlan& layer : mapping.layers()) {
        tuples = std::max(tuples, layer.value_tuples());
    }
    return int(std::min<Wide>(tuples, compared_tuples));
}

} // namespace

Beam::Entry& Beam::insert(float merit)
{
    std::size_t place = d_next_size < d_next.size() ? d_next_size++ : d_next_size - 1;
    for (; place > 0 && d_next[place - 1].merit < merit; --place) {
        d_next[place] = d_next[place - 1];
    }
    d_next[place].merit = merit;
    return d_next[place];
}

void Beam::advance()
{
    d_entries.swap(d_next);
    d_size = std::exchange(d_next_size, 0);
}

SupportChooser::SupportChooser(const LayerPlan& layer, int width)
    : d_layer(layer), d_beam(width)
{
    d_ranked.reserve(layer.reach);
}

bool SupportChooser::rank_next(float* metrics, int end)
{
    const int index = kernels::argmax(metrics, end);
    if (!(metrics[index] > excluded)) {
        return false;
    }
    d_ranked.push_back({ index, std::exchange(metrics[index], excluded) });
    return true;
}

bool SupportChooser::can_complete(const Word& word, const Atom* atoms, int count) const
{
    // The lowest free positions give the lowest rank. They pack the places up to the first
    // gap, and a position that equals its place less one adds nothing.
    Wide rank = 0;
    for (int i = 0; i < count; ++i) {
        const int position = position_of(atoms[i].index, word, d_layer.first_slot);
        if (position < d_layer.k - i) {
            break;
        }
        rank += d_layer.support_term(position, d_layer.k - i);
    }
    return rank < d_layer.supports();
}

Span<const Beam::Entry> SupportChooser::choose(const Word& word, float* metrics)
{
    const int end = 1 + index_of(d_layer.positions - 1, word, d_layer.first_slot);
    for (int slot = 0; slot < d_layer.first_slot; ++slot) {
        metrics[word.atoms[slot].index] = excluded;
    }
    const auto same_index = [](Atom a, Atom b) { return a.index == b.index; };
    const auto higher = [](Atom a, Atom b) { return a.index > b.index; };

    d_ranked.clear();
    d_beam.reset();
    std::array<Atom, Code::max_nonzeros> atoms;
    for (int count = 1; count <= d_layer.k; ++count) {
        const auto atoms_end = atoms.begin() + count;
        const auto is_known = [&](const Beam::Entry& entry) {
            return std::equal(atoms.begin(), atoms_end, entry.atoms.begin(), same_index);
        };
        for (const Beam::Entry& partial : d_beam.entries()) {
            for (std::size_t i = 0;
                 d_beam.admits(i > 0 ? partial.merit + d_ranked[i - 1].metric : -excluded) &&
                 (i < d_ranked.size() || rank_next(metrics, end));
                 ++i) {
                const float merit = partial.merit + d_ranked[i].metric;
                const Atom added{ std::uint16_t(d_ranked[i].index), 0 };
                std::merge(partial.atoms.begin(),
                           partial.atoms.begin() + count - 1,
                           &added,
                           &added + 1,
                           atoms.begin(),
                           higher);
                if (d_beam.admits(merit) &&
                    std::adjacent_find(atoms.begin(), atoms_end, same_index) == atoms_end &&
                    can_complete(word, atoms.data(), count) &&
                    std::none_of(d_beam.next().begin(), d_beam.next().end(), is_known)) {
                    std::copy(atoms.begin(), atoms_end, d_beam.insert(merit).atoms.begin());
                }
            }
        }
        d_beam.advance();
    }
    return d_beam.entries();
}

ValueChooser::ValueChooser(const Mapping& mapping)
    : d_mapping(mapping), d_beam(widest_value_beam(mapping))
{
}

void ValueChooser::choose(const LayerPlan& layer,
                          ConstSplit residual,
                          const Gram& gram,
                          Atom* atoms)
{
    for (int i = 0; i < layer.k; ++i) {
        atoms[i].value = layer.first_value + (layer.arranged ? i : 0);
    }
    if (layer.value_bits == 0) {
        return;
    }
    const auto& values = d_mapping.values();
    d_beam.reset();
    for (int i = 0; i < layer.k; ++i) {
        const Complex seen = value_at(residual, atoms[i].index);
        for (const Beam::Entry& partial : d_beam.entries()) {
            for (int value = layer.first_value; value < layer.first_value + layer.alphabet_size;
                 ++value) {
                const int digit = Mapping::digit_of(layer, value, partial.atoms.data(), i);
                const Wide rank = partial.rank + std::max(digit, 0) * layer.value_weights[i];
                const float merit =
                    partial.merit + gain_of(values[value], seen, gram.diagonal(atoms[i].index));
                if (digit >= 0 && rank < layer.value_tuples() && d_beam.admits(merit)) {
                    Beam::Entry& entry = d_beam.insert(merit);
                    entry.rank = rank;
                    std::copy_n(partial.atoms.begin(), i, entry.atoms.begin());
                    entry.atoms[i] = { atoms[i].index, std::uint16_t(value) };
                }
            }
        }
        d_beam.advance();
    }

    // The atoms leak into each other, so the tuples are judged whole.
    float least = -excluded;
    for (const Beam::Entry& tuple : d_beam.entries()) {
        float distance = 0;
        for (int i = 0; i < layer.k; ++i) {
            Complex error = value_at(residual, tuple.atoms[i].index);
            for (int j = 0; j < layer.k; ++j) {
                error -= gram.entry(tuple.atoms[i].index, tuple.atoms[j].index) *
                         values[tuple.atoms[j].value];
            }
            distance += std::norm(error);
        }
        if (distance < least) {
            least = distance;
            std::copy_n(tuple.atoms.begin(), layer.k, atoms);
        }
    }
}

} // namespace gr::boss::coding
