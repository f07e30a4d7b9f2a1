// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/padded_burst.h"

#include <algorithm>
#include <cmath>

namespace gr::boss {

PaddedBurst::PaddedBurst(std::size_t pad_before,
                         std::size_t pad_after,
                         const std::optional<Tuning>& tuning)
    : d_pad_after(pad_after), d_origin(pad_before), d_signal_start(pad_before)
{
    if (tuning) {
        d_tuner.emplace(*tuning, Tuner::Direction::up);
        d_step = d_tuner->step();
        const double rise = d_tuner->reach() / d_step;
        const double early = std::ceil(std::max(rise - pad_before / d_step, 0.0));
        d_early_seconds = early / tuning->capture_rate;
        d_origin = early + pad_before / d_step;
        d_signal_start = static_cast<std::uint64_t>(std::max(d_origin - rise, 0.0));
        d_lead = (d_origin - d_signal_start) * d_step;
    }
}

std::uint64_t PaddedBurst::signal_end(std::size_t burst_length) const
{
    return std::ceil(d_origin + (burst_length + (d_tuner ? d_tuner->reach() : 0)) / d_step);
}

std::uint64_t PaddedBurst::length(std::size_t burst_length) const
{
    return std::max<std::uint64_t>(signal_end(burst_length),
                                   std::ceil(d_origin + (burst_length + d_pad_after) / d_step));
}

std::uint64_t PaddedBurst::short_of(std::size_t burst_length) const
{
    return std::max(std::ceil(d_origin + burst_length / d_step) - d_length, 0.0);
}

void PaddedBurst::begin(Span<const Complex> burst)
{
    d_position = 0;
    d_signal_end = signal_end(burst.size());
    d_length = length(burst.size());
    d_untuned = burst;
    d_ready = d_tuner ? Span<const Complex>() : burst;
    if (d_tuner) {
        d_tuner->restart(d_lead);
    }
}

std::size_t PaddedBurst::read(Span<Complex> output)
{
    std::size_t count = output.size();
    if (d_position >= d_signal_start && d_position < d_signal_end) {
        // In pieces, since a long burst at a high rate would keep the radio waiting.
        while (d_tuner && d_ready.empty()) {
            const std::size_t piece =
                std::min<double>(d_untuned.size(), std::ceil(count * d_step));
            d_tuned = piece > 0 ? d_tuner->process(d_untuned.first(piece)) : d_tuner->flush();
            d_untuned = d_untuned.subspan(piece);
            d_ready = d_tuned;
        }
        count = std::min<std::uint64_t>({ count, d_ready.size(), d_signal_end - d_position });
        std::copy_n(d_ready.data(), count, output.data());
        d_ready = d_ready.subspan(count);
    } else {
        const std::uint64_t end = d_position < d_signal_start ? d_signal_start : d_length;
        count = std::min<std::uint64_t>(count, end - d_position);
        std::fill_n(output.data(), count, 0);
    }
    d_position += count;
    return count;
}

} // namespace gr::boss
