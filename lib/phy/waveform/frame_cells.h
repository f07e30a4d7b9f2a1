// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/whitener.h"
#include "phy/waveform/frame.h"
#include "phy/waveform/grid.h"

namespace gr::boss {

//! A received frame's cells, descrambled, in one whitened stream for each antenna. Symbols and
//! carriers that interference has made much louder than the rest are turned down, to the weight
//! that their noise deserves.
//!
//! For MSK, only the carrier's phase tells how chips make cells, so the streams hold the chips.
class FrameCells
{
public:
    //! A signal whose direction is new in each symbol would be taken for interference, so the
    //! antennas of a non-coherent link are not mixed.
    explicit FrameCells(const LinkSettings& settings);

    //! Turns down loud symbols. The cells stay valid until the next call.
    Rows<Complex> load(Rows<const Complex> bins, const FrameInfo& info = {});

    //! Turns down the carriers that are louder than their `gains`, if known, can explain, and
    //! returns whether there were any. Only for a signal that is near the noise, or below it.
    bool quieten_carriers(Rows<const Complex> gains = {});

    //! For each cell, the factor by which its signal has been turned down, and its noise's
    //! power too. Empty if that is 1 for all.
    Span<const float> weights() const { return d_weights; }

    //! What turned the antennas into the streams.
    const Whitener& whitener() const { return d_whitener; }

private:
    //! Fills the vectors of weights with the energy of each symbol and carrier.
    void measure();
    void load_carriers(Rows<const Complex> bins, const FrameInfo& info);
    void load_chips(Rows<const Complex> chips, const FrameInfo& info);
    void whiten_noise(Span<const Complex> opening);

    template <typename WeightOf>
    void turn_down(const WeightOf& weight_of);
    void discount_signal(Rows<const Complex> gains, float ratio);

    Grid d_grid;
    bool d_msk;
    Whitener d_whitener;
    RowBuffer d_cells;
    RowBuffer d_noise;
    std::vector<float> d_weights;
    std::vector<float> d_symbol_weights;
    std::vector<float> d_carrier_weights;
    std::vector<float> d_gain_powers;
    std::vector<float> d_scratch;
};

} // namespace gr::boss
