// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/boss/phy/link.h>

#include <algorithm>

namespace gr::boss {

//! The OFDM symbols and the preamble, which all formats share. A cell is one data carrier of
//! one symbol; cells are numbered from the lowest carrier of a frame's first symbol on.
struct Grid {
    static constexpr std::size_t max_fft_len = 4096;

    explicit Grid(const LinkSettings& settings);

    std::size_t symbol_len() const { return fft_len + cp_len; }
    std::size_t preamble_cells() const { return preamble_symbols * carriers; }
    std::size_t symbols_for_cells(std::size_t cells) const
    {
        return (cells + carriers - 1) / carriers;
    }

    //! A data carrier's distance from DC, in carriers.
    int frequency(std::size_t carrier) const
    {
        const int offset = static_cast<int>(carrier) - static_cast<int>(carriers / 2);
        return offset < 0 ? offset : offset + 1;
    }

    //! Between one symbol's cells and its FFT bins, DC in the middle. Null bins are left alone.
    void gather(const Complex* bins, Complex* cells) const;
    void scatter(const Complex* cells, Complex* bins) const;

    //! One phasor for each data carrier, whose angle is phase + slope * frequency.
    void fill_ramp(double phase, double slope, Span<Complex> ramp) const;
    //! The deviation of the change in that slope from one symbol to the next, which an offset
    //! between the sample clocks causes.
    double slope_rate_deviation() const;

    //! Calls visit(offset, carrier, count) for each part of a range of cells within one symbol.
    template <typename Visit>
    void for_each_run(std::size_t first_cell, std::size_t cells, const Visit& visit) const
    {
        std::size_t carrier = first_cell % carriers;
        for (std::size_t offset = 0; offset < cells; carrier = 0) {
            const std::size_t count = std::min(carriers - carrier, cells - offset);
            visit(offset, carrier, count);
            offset += count;
        }
    }

    //! The preamble's cells before scrambling.
    std::vector<Complex> preamble() const;

    std::size_t fft_len;
    std::size_t cp_len;
    std::size_t carriers;
    std::size_t preamble_symbols;
};

} // namespace gr::boss
