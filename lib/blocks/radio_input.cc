// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/radio_input.h"

#include "blocks/link_metadata.h"
#include "blocks/scheduler.h"

#include <utility>

namespace gr::boss {

//! A large input buffer spares the scheduler many wake-ups. A still larger one rides out a slow
//! frame or a stalled core without an overflow at the radio, but leaves the cache.
std::uint64_t input_buffer_samples(double sample_rate, int antennas, bool realtime)
{
    constexpr double realtime_seconds = 0.4;
    constexpr double least = 1 << 17;
    constexpr double most_of_all_antennas = 1 << 21;
    return std::clamp(
        realtime ? realtime_seconds * sample_rate : 0, least, most_of_all_antennas / antennas);
}

void warn_of_longer_input(gr::block& block, gr::logger& logger)
{
    if (const std::optional<int> port = longer_input(block)) {
        logger.warn("the antennas' inputs differ in length: the shortest ended after {} "
                    "samples, and the rest of input {} is not received",
                    block.nitems_read(0),
                    *port);
    }
}

void SourceTags::start_run()
{
    d_origin = d_read;
    d_clock.break_at(d_origin);
    d_frequency.reset();
}

//! A steady rate far from the link's is from before a resampler, which leaves the tag as it
//! was.
void SourceTags::follow_rate(double rate)
{
    const auto is_near = [rate](double other) {
        return std::abs(rate - other) <= 1e-3 * other;
    };
    d_clock.set_rate(is_near(d_sample_rate) ? rate : d_sample_rate);
    const double before = std::exchange(d_tagged_rate, rate).value_or(rate);
    if (!is_near(d_sample_rate) && !is_near(before)) {
        d_logger->warn("rx_rate has changed from {:.10g} to {:.10g} S/s, but the link stays at "
                       "{:.10g} S/s: its packets are lost, or have a wrong cfo_hz and rx_time",
                       before,
                       rate,
                       d_sample_rate);
    }
}

void SourceTags::read(std::vector<tag_t>& tags, std::size_t count)
{
    d_read += count;
    // A sample's rate counts for its time, whichever tag comes first.
    std::stable_sort(tags.begin(), tags.end(), [](const tag_t& a, const tag_t& b) {
        return std::pair(a.offset, a.key != keys().rx_rate) <
               std::pair(b.offset, b.key != keys().rx_rate);
    });
    for (const tag_t& tag : tags) {
        if (tag.key == keys().rx_time) {
            if (const std::optional<RadioTime> time = RadioTime::from_pmt(tag.value)) {
                d_gaps += d_clock.set_time(d_origin + tag.offset, *time) ? 1 : 0;
            }
        } else if (tag.key == keys().rx_rate && pmt::is_real(tag.value)) {
            follow_rate(pmt::to_double(tag.value));
        } else if (tag.key == d_rx_freq && pmt::is_real(tag.value)) {
            // A source without a clock shows an overflow only by repeating its tuning.
            const double frequency = pmt::to_double(tag.value);
            d_gaps += std::exchange(d_frequency, frequency) == frequency && !d_clock.has_time();
        }
    }
}

} // namespace gr::boss
