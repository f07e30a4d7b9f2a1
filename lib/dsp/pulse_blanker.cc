// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/pulse_blanker.h"

#include "dsp/power_ops.h"

#include <cmath>

namespace gr::boss {
namespace {

constexpr std::int64_t segment_len = 128;
//! Over the mean power. Noise starts a pulse once in e^18 samples.
constexpr float start_ratio = 18;
//! A pulse has ended when this many samples in a row are below this ratio.
constexpr float end_ratio = 5;
constexpr std::size_t end_samples = 3;
//! No sample counts for more than this in a level, so pulses cannot hide behind their own mean.
constexpr float level_cap = 4;
//! A long signal stays below this share of its median, for this many changes of its amplitude,
//! once in 10^8 tries.
constexpr float pause_share = 1.F / 8;
constexpr double pause_changes = 8;

} // namespace

PulseBlanker::PulseBlanker(std::size_t antennas, std::size_t look_ahead, double coherence)
    : d_look_ahead(look_ahead),
      d_period(std::ceil(coherence)),
      d_pause(std::ceil(pause_changes * coherence)),
      d_levels(antennas),
      d_powers(look_ahead),
      d_ratios(look_ahead)
{
}

void PulseBlanker::reset()
{
    std::fill(d_levels.begin(), d_levels.end(), Level());
    d_position = d_segment = 0;
    d_stopped = false;
    d_gaps.clear();
}

bool PulseBlanker::pass(const Histories& histories, std::int64_t until)
{
    while (!d_stopped && d_position < until) {
        const std::int64_t segment_end = d_segment + segment_len;
        const std::int64_t end = std::min(until, segment_end);
        const bool whole = d_position == d_segment;
        if (d_position < end) {
            d_position = first_loud(histories, d_position, end);
            d_stopped = d_position < end;
        }
        if (d_position >= segment_end) {
            if (!whole) {
                first_loud(histories, d_segment, segment_end);
            }
            close_segment();
        }
    }
    return d_position >= until;
}

//! Returns `end` if there is none. Measures the samples' energy too.
std::int64_t
PulseBlanker::first_loud(const Histories& histories, std::int64_t first, std::int64_t end)
{
    std::int64_t found = end;
    for (std::size_t antenna = 0; antenna < histories.size(); antenna++) {
        Level& level = d_levels[antenna];
        const Span<const Complex> samples = histories[antenna].view(first, end - first);
        const auto [energy, peak] = ops::capped_energy(samples, level_cap * level.value());
        level.segment = energy;
        const float limit = start_ratio * level.value();
        if (peak > limit) {
            const auto loud = std::find_if(samples.begin(), samples.end(), [&](Complex one) {
                return one.real() * one.real() + one.imag() * one.imag() > limit;
            });
            found = std::min<std::int64_t>(found, first + (loud - samples.begin()));
        }
    }
    return found;
}

void PulseBlanker::close_segment()
{
    d_segment += segment_len;
    const bool new_period = d_segment / segment_len % d_period == 0;
    for (Level& level : d_levels) {
        level.current = std::max(level.current, level.segment / segment_len);
        if (new_period) {
            level = { 0, level.current };
        }
    }
}

void PulseBlanker::decide(Histories& histories)
{
    const std::size_t half = d_look_ahead / 2;
    std::fill(d_ratios.begin(), d_ratios.end(), 0);
    float live = 0;
    for (std::size_t antenna = 0; antenna < histories.size(); antenna++) {
        ops::powers(histories[antenna].view(d_position, d_look_ahead), d_powers.data());
        const Span<const float> powers = d_powers;
        const float later = ops::median(powers.subspan(half));
        Level& level = d_levels[antenna];
        if (!has_pause(powers.subspan(half), later, level.value())) {
            // Where silence follows, all that there is to compare with is the pulse itself.
            level.current = std::max<float>(level.current,
                                            (later > 0 ? later : ops::median(powers)) / M_LN2);
        }
        const float scale = level.value() > 0 ? 1 / level.value() : 0;
        for (std::size_t i = 0; i < d_look_ahead; i++) {
            d_ratios[i] += scale * powers[i];
        }
        live += scale > 0 ? 1 : 0;
    }
    // The mean, since one antenna of many that comes out of a fade is no pulse.
    for (float& ratio : d_ratios) {
        ratio /= std::max(live, 1.F);
    }

    // A long signal that starts in the first half has raised the levels by now.
    std::size_t next = 0;
    for (; next < half; next++) {
        if (d_ratios[next] > start_ratio) {
            std::size_t end = next + 1;
            for (std::size_t i = end; i < std::min(end + end_samples, d_look_ahead); i++) {
                end = d_ratios[i] > end_ratio ? i + 1 : end;
            }
            while (next > 0 && d_ratios[next - 1] > end_ratio) {
                next--;
            }
            blank(histories, d_position + next, end - next);
            next = end - 1;
        }
    }
    d_position += next;
    d_stopped = false;
}

//! Whether powers that are mostly loud fall back to `level` for a while, as between two pulses.
bool PulseBlanker::has_pause(Span<const float> powers, float median, float level) const
{
    if (!(median > end_ratio * level)) {
        return false;
    }
    const float limit = std::min(pause_share * median, end_ratio * level);
    const auto is_below = [](float power, float bound) { return power < bound; };
    return std::search_n(powers.begin(), powers.end(), d_pause, limit, is_below) !=
           powers.end();
}

void PulseBlanker::blank(Histories& histories, std::int64_t first, std::size_t count)
{
    for (SampleHistory& history : histories) {
        std::fill_n(history.edit(first, count).data(), count, 0);
    }
    d_gaps.add(first, first + count);
}

} // namespace gr::boss
