// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/waveform/grid.h"

#include <array>

namespace gr::boss {

//! Which samples of an OFDM symbol reach the FFT, and with what weight. Samples one FFT length
//! apart are added.
class SymbolWindow
{
public:
    //! Uses the prefix as well as the tail that it copies. That gains 0.9 dB below the noise,
    //! but leaks a little of each carrier into its neighbours.
    static SymbolWindow folded(const Grid& grid) { return { grid, true, 0 }; }

    //! One FFT length, starting `advance` samples before the end of the prefix.
    static SymbolWindow plain(const Grid& grid, std::size_t advance)
    {
        return { grid, false, advance };
    }

    bool is_folded() const { return d_folded; }

    //! Scaled so that a carrier keeps the gain of the plain window.
    float weight(std::ptrdiff_t sample) const
    {
        if (!d_folded) {
            const std::ptrdiff_t first = d_cp_len - d_advance;
            return sample >= first && sample < first + d_fft_len ? 1 : 0;
        }
        if (sample < 0 || sample >= d_fft_len + d_cp_len) {
            return 0;
        }
        return (sample < d_cp_len || sample >= d_fft_len ? copy_weight : 1) / mean_weight();
    }

    //! The ends of the three runs of a symbol's samples that have one weight each.
    std::array<std::ptrdiff_t, 3> edges() const
    {
        const std::ptrdiff_t first = d_cp_len - d_advance;
        const std::ptrdiff_t second = d_folded ? d_fft_len : first + d_fft_len;
        return { first, second, d_fft_len + d_cp_len };
    }

    //! A carrier's noise, relative to the plain window's.
    float noise_gain() const
    {
        const float mean = mean_weight();
        return (1 + copied_share() * (2 * copy_weight * copy_weight - 1)) / (mean * mean);
    }

    //! The power that leaks between carriers, relative to the signal's.
    float leakage() const
    {
        const float ripple = (2 * copy_weight - 1) / mean_weight();
        return copied_share() * (1 - copied_share()) * ripple * ripple;
    }

private:
    //! The best trade of noise against leakage near the codes' working point.
    static constexpr float copy_weight = 0.8F;

    SymbolWindow(const Grid& grid, bool folded, std::size_t advance)
        : d_fft_len(grid.fft_len), d_cp_len(grid.cp_len), d_advance(advance), d_folded(folded)
    {
    }

    float copied_share() const
    {
        return d_folded ? static_cast<float>(d_cp_len) / d_fft_len : 0;
    }
    float mean_weight() const { return 1 + copied_share() * (2 * copy_weight - 1); }

    std::ptrdiff_t d_fft_len;
    std::ptrdiff_t d_cp_len;
    std::ptrdiff_t d_advance;
    bool d_folded;
};

//! The noise in a cell over the noise in one of the radio's samples.
inline double cell_noise_gain(const LinkSettings& settings, const SymbolWindow& window)
{
    return window.noise_gain() * settings.carriers /
           (Link::burst_power * settings.fft_len * settings.upsampling);
}

} // namespace gr::boss
