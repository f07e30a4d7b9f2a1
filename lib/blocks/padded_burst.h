// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/boss/dsp/tuner.h>

#include <optional>

namespace gr::boss {

//! Gives out one burst at a time as the radio takes it: between zeros, and moved into the
//! capture if there is a tuning. The padding counts the link's samples, and all else the
//! radio's.
class PaddedBurst
{
public:
    PaddedBurst(std::size_t pad_before,
                std::size_t pad_after,
                const std::optional<Tuning>& tuning);

    //! The seconds by which the first sample precedes the padding, if that is too short for
    //! the filter's rise.
    double early_seconds() const { return d_early_seconds; }
    //! The zeros before the signal.
    std::uint64_t signal_start() const { return d_signal_start; }
    std::uint64_t signal_end(std::size_t burst_length) const;
    std::uint64_t length(std::size_t burst_length) const;

    //! The samples must stay in place until they have been read.
    void begin(Span<const Complex> burst);
    void abandon() { d_position = d_length; }
    bool has_more() const { return d_position < d_length; }
    //! The zeros that would make this burst and its padding after as long as `burst_length`.
    std::uint64_t short_of(std::size_t burst_length) const;
    //! Returns how many samples it wrote, which is at least one while it has more.
    std::size_t read(Span<Complex> output);

private:
    std::size_t d_pad_after;
    std::optional<Tuner> d_tuner;
    double d_step = 1;
    double d_origin; //!< where the burst's first sample lies
    double d_lead = 0;
    double d_early_seconds = 0;
    std::uint64_t d_signal_start;
    std::uint64_t d_signal_end = 0;
    std::uint64_t d_length = 0;
    std::uint64_t d_position = 0;
    Span<const Complex> d_untuned;
    Span<const Complex> d_ready;
    std::vector<Complex> d_tuned;
};

} // namespace gr::boss
