// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/rx/word_slicer.h"

#include <algorithm>
#include <cmath>

namespace gr::boss {
namespace {

constexpr int plain_qpsk_rate = 3;
constexpr float most_lead = 1e4;

} // namespace

const WordSlicer& WordSlicer::of(const Rate& rate)
{
    static const std::vector<WordSlicer> all = [] {
        std::vector<WordSlicer> made;
        made.reserve(Rate::count);
        for (int mcs = 0; mcs < Rate::count; mcs++) {
            made.push_back(WordSlicer(Rate::of(mcs)));
        }
        return made;
    }();
    return all[rate.mcs];
}

WordSlicer::WordSlicer(const Rate& rate) : d_rate(rate)
{
    if (rate.part_values != 1) {
        return;
    }
    // The first word is the shortest, and each of its values is half a step.
    const std::vector<float>& values = rate.words();
    d_spacing = 2 * values[0];
    d_density = 1 / d_spacing;
    d_levels = std::lround(2 * *std::max_element(values.begin(), values.end()) / d_spacing) + 1;
    d_words.assign(std::lround(std::pow(d_levels, rate.parts)), -1);
    for (std::size_t word = 0; word < Rate::word_count; word++) {
        int point = 0;
        for (std::size_t i = 0; i < rate.parts; i++) {
            point = point * d_levels + level_of(values[word * rate.parts + i]);
        }
        d_words[point] = std::int16_t(word);
    }
}

int WordSlicer::level_of(float value) const
{
    return std::min(std::max(0.F, value * d_density + d_levels / 2.F), d_levels - 1.F);
}

bool WordSlicer::can_slice() const { return d_rate.mcs >= plain_qpsk_rate; }

WordSlicer::Decision WordSlicer::slice(const float* values) const
{
    float lead = most_lead;
    int point = 0;
    if (d_rate.mcs == plain_qpsk_rate) {
        for (std::size_t cell = d_rate.parts; cell-- > 0;) {
            const float sum = values[2 * cell] + values[2 * cell + 1];
            const float difference = values[2 * cell] - values[2 * cell + 1];
            point = 4 * point + 2 * int(sum < 0) + int((sum < 0) != (difference < 0));
            lead = std::min({ lead, 2 * std::abs(sum), 2 * std::abs(difference) });
        }
        return { std::uint8_t(point), lead * float(M_LOG2E) };
    }
    if (d_words.empty()) {
        return {};
    }
    for (std::size_t i = 0; i < d_rate.parts; i++) {
        const float precision = values[d_rate.parts + i];
        const float value = values[i] / (precision + 1e-20F);
        const int level = level_of(value);
        const float error = value - (level - (d_levels - 1) / 2.F) * d_spacing;
        point = point * d_levels + level;
        lead = std::min(lead, precision * d_spacing * (d_spacing - 2 * std::abs(error)));
    }
    return { std::uint8_t(d_words[point]), d_words[point] < 0 ? 0 : lead * float(M_LOG2E) };
}

} // namespace gr::boss
