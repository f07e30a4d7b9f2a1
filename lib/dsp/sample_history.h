// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/boss/span.h>

#include <algorithm>
#include <cstdint>
#include <stdexcept>
#include <vector>

namespace gr::boss {

//! The recent part of a stream, contiguous, and addressed by position in the stream.
class SampleHistory
{
public:
    //! Starts a stream at position 0, preceded by `silence` zeros.
    void reset(std::size_t silence)
    {
        d_first = d_needed = d_end = -static_cast<std::int64_t>(silence);
        std::fill_n(extend(silence), silence, 0);
    }

    std::int64_t begin() const { return d_needed; }
    std::int64_t end() const { return d_end; }

    Span<const Complex> view(std::int64_t position, std::size_t count) const
    {
        if (position < d_needed || position + static_cast<std::int64_t>(count) > d_end) {
            throw std::logic_error("the receiver read outside its sample history");
        }
        return { d_samples.data() + (position - d_first), count };
    }

    Span<Complex> edit(std::int64_t position, std::size_t count)
    {
        return { d_samples.data() + (view(position, count).data() - d_samples.data()), count };
    }

    //! Room for the next `count` samples. Earlier views are no longer valid.
    Complex* extend(std::size_t count)
    {
        if (static_cast<std::size_t>(d_end - d_first) + count > d_samples.size()) {
            make_room(count);
        }
        d_end += count;
        return d_samples.data() + (d_end - d_first - count);
    }

    void release_before(std::int64_t position)
    {
        d_needed = std::clamp(position, d_needed, d_end);
    }

private:
    void make_room(std::size_t count)
    {
        const Span<const Complex> kept = view(d_needed, d_end - d_needed);
        if (d_needed > d_first) {
            std::copy(kept.begin(), kept.end(), d_samples.begin());
            d_first = d_needed;
        }
        // With this much to spare, a sample is moved less than once on average.
        d_samples.resize(std::max(d_samples.size(), 2 * (kept.size() + count)));
    }

    std::vector<Complex> d_samples;
    std::int64_t d_first = 0;
    std::int64_t d_needed = 0;
    std::int64_t d_end = 0;
};

//! One for each antenna, all with the same positions.
using Histories = std::vector<SampleHistory>;

} // namespace gr::boss
