// SPDX-License-Identifier: GPL-3.0-or-later
// The two choices that a successive decoder makes in each layer.
#pragma once

#include "code/search/likelihood.h"

namespace gr::boss::coding {

//! Keeps the few best partial choices while they grow one element at a time.
class Beam
{
public:
    struct Entry {
        float merit = 0;
        Wide rank = 0;
        std::array<Atom, Code::max_nonzeros> atoms;
    };

    explicit Beam(int width) : d_entries(width), d_next(width) {}

    //! Starts again from one empty choice.
    void reset()
    {
        d_entries[0].merit = 0;
        d_entries[0].rank = 0;
        d_size = 1;
    }
    Span<const Entry> entries() const { return { d_entries.data(), d_size }; }
    Span<const Entry> next() const { return { d_next.data(), d_next_size }; }

    bool admits(float merit) const
    {
        return d_next_size < d_next.size() || merit > d_next.back().merit;
    }
    //! Makes room in the next generation, for a merit that admits() accepts.
    Entry& insert(float merit);
    void advance();

private:
    std::vector<Entry> d_entries;
    std::vector<Entry> d_next;
    std::size_t d_size = 0;
    std::size_t d_next_size = 0;
};

//! Finds the supports of a layer with the largest sums of metrics, among those that exist.
class SupportChooser
{
public:
    SupportChooser(const LayerPlan& layer, int width);

    //! `word` holds the earlier layers, and `metrics` is used up. Each entry's atoms have
    //! their indices set, from the highest down.
    Span<const Beam::Entry> choose(const Word& word, float* metrics);

private:
    struct Ranked {
        int index;
        float metric;
    };
    bool rank_next(float* metrics, int end);
    bool can_complete(const Word& word, const Atom* atoms, int count) const;

    const LayerPlan& d_layer;
    Beam d_beam;
    std::vector<Ranked> d_ranked;
};

//! Finds the values that best explain the residual on a support, among tuples that exist.
class ValueChooser
{
public:
    explicit ValueChooser(const Mapping& mapping);

    //! `atoms` has its indices set, from the highest down, and receives the values.
    void choose(const LayerPlan& layer, ConstSplit residual, const Gram& gram, Atom* atoms);

private:
    const Mapping& d_mapping;
    Beam d_beam;
};

} // namespace gr::boss::coding
