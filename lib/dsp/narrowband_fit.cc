// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/narrowband_fit.h"

#include "dsp/power_ops.h"
#include "dsp/vector_ops.h"

#include <cmath>

namespace gr::boss {
namespace {

//! Over the median power. Noise gets there in one block of 200.
constexpr float pulse_ratio = 16;
//! A pulse of noise that is barely above that ratio dips below it for up to this many samples.
constexpr std::size_t most_dip = 8;
//! Each round leaves of a short gap's error about the share of the band that is masked.
constexpr int max_rounds = 5;

void list_bits(NarrowbandFit::Mask bits, std::vector<std::size_t>& indices)
{
    constexpr std::size_t word_bits = 64;
    const NarrowbandFit::Mask lowest_word(~0ULL);
    indices.clear();
    for (std::size_t first = 0; bits.any(); first += word_bits, bits >>= word_bits) {
        for (auto word = (bits & lowest_word).to_ullong(); word != 0; word &= word - 1) {
            indices.push_back(first + __builtin_ctzll(word));
        }
    }
}

} // namespace

NarrowbandFit::NarrowbandFit(std::size_t antennas, const KeptBand& band)
    : d_finder(band),
      d_forward(length),
      d_inverse(length),
      d_block(antennas, length),
      d_spectra(antennas, length),
      d_interference(antennas, length),
      d_means(antennas),
      d_rest(length),
      d_powers(length)
{
    for (std::size_t i = 0; i < length; i++) {
        const float weight = std::pow(std::sin(M_PI * (i + 0.5) / length), 2);
        d_window.emplace_back(weight);
        d_unwindow.push_back(1 / (weight * weight + 0.01F));
    }
}

NarrowbandFit::Peaks
NarrowbandFit::fit(const Histories& histories, std::int64_t first, Peaks earlier)
{
    load(histories, first);
    for (int round = 1;; round++) {
        transform();
        Peaks peaks;
        for (std::size_t row = 0; row < d_block.rows(); row++) {
            d_finder.find(d_spectra[row], earlier, peaks);
        }
        if (peaks.sure.none()) {
            return peaks;
        }
        synthesise(peaks.sure);
        if (round == max_rounds) {
            return peaks;
        }
        mark_pulses_in_rest();
        if (d_missing.none()) {
            return peaks;
        }
        // What a gap has smeared makes the weaker peaks look lower than they are.
        earlier.suspect |= peaks.suspect;
    }
}

void NarrowbandFit::load(const Histories& histories, std::int64_t first)
{
    std::size_t heard_first = length;
    std::size_t heard_end = 0;
    for (std::size_t row = 0; row < d_block.rows(); row++) {
        const Span<const Complex> samples = histories[row].view(first, length);
        ops::multiply(samples, d_window.data(), 1, d_block[row].data());
        std::size_t start = 0;
        std::size_t end = length;
        while (start < end && samples[start] == Complex()) {
            start++;
        }
        while (start < end && samples[end - 1] == Complex()) {
            end--;
        }
        heard_first = std::min(heard_first, start);
        heard_end = std::max(heard_end, start < end ? end : 0);
    }
    const auto all = ~decltype(d_missing)();
    d_missing = ~(all << heard_first) | all << heard_end;
    for (std::size_t row = 0; row < d_block.rows(); row++) {
        mark_pulses(d_block[row]);
    }
    if (d_missing.any()) {
        d_interference.zero();
    }
}

void NarrowbandFit::mark_pulses(Span<const Complex> windowed)
{
    std::fill(d_powers.begin(), d_powers.end(), 0);
    const float peak = ops::add_weighted_powers(windowed, d_unwindow.data(), d_powers.data());
    const Span<const float> powers = d_powers;
    // What fills either end of the block is the start or the end of a long signal.
    constexpr std::size_t third = length / 3;
    const Span<const float> ends[] = { powers.first(third), powers.subspan(length - third) };
    const auto is_filled = [&](float level) {
        return std::any_of(std::begin(ends), std::end(ends), [&](Span<const float> end) {
            return 2 * ops::count_above(end, level) > third;
        });
    };
    if (is_filled(peak / pulse_ratio)) {
        return;
    }
    float limit = pulse_ratio * ops::median(powers);
    if (is_filled(limit / 2)) {
        limit = pulse_ratio * std::max(ops::median(ends[0]), ops::median(ends[1]));
    }
    std::size_t last = 0;
    for (std::size_t i = ops::first_above(powers, limit); i < length;
         i += 1 + ops::first_above(powers.subspan(i + 1), limit)) {
        const bool same_pulse = last > 0 && i - last <= most_dip;
        for (std::size_t missing = same_pulse ? last + 1 : i; missing <= i; missing++) {
            d_missing.set(missing);
        }
        last = i;
    }
}

void NarrowbandFit::mark_pulses_in_rest()
{
    for (std::size_t row = 0; row < d_block.rows(); row++) {
        std::copy_n(d_block[row].data(), length, d_rest.data());
        ops::add_scaled(d_interference[row], -1, d_rest.data());
        mark_pulses(d_rest);
    }
}

void NarrowbandFit::transform()
{
    fill_missing();
    for (std::size_t row = 0; row < d_block.rows(); row++) {
        std::copy_n(d_block[row].data(), length, d_forward.input().data());
        std::copy_n(d_forward.execute().data(), length, d_spectra[row].data());
        d_means[row] = d_spectra[row][0] * (2.F / length);
    }
}

void NarrowbandFit::fill_missing()
{
    list_bits(d_missing, d_indices);
    for (const std::size_t i : d_indices) {
        for (std::size_t row = 0; row < d_block.rows(); row++) {
            d_block[row][i] = d_interference[row][i];
        }
    }
}

void NarrowbandFit::synthesise(const Mask& mask)
{
    list_bits(mask, d_indices);
    const Span<Complex> bins = d_inverse.input();
    std::fill(bins.begin(), bins.end(), 0);
    for (std::size_t row = 0; row < d_block.rows(); row++) {
        for (const std::size_t bin : d_indices) {
            bins[bin] = d_spectra[row][bin] * (1.F / length);
        }
        const Span<Complex> out = d_interference[row];
        std::copy_n(d_inverse.execute().data(), length, out.data());
    }
}

} // namespace gr::boss
