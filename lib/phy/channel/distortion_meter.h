// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/channel/channel_source.h"
#include "phy/waveform/peak_distortion.h"

#include <array>

namespace gr::boss {

//! Tells the distortion of a transmitter's peak limit from the channel's noise. In a strong
//! frame it finds the limit whose preamble fits best, and the noise is what that leaves. In a
//! weak one the distortion is a small correction, for which the link's own limit will do, or
//! none.
class DistortionMeter
{
public:
    explicit DistortionMeter(Link link);

    //! Takes levels whose noise includes the distortion, and the first cells of their antenna.
    //! Returns the whole burst's power as the signal, and the channel's noise.
    CellLevels separate(CellLevels levels, Span<const Complex> cells, const FrameInfo& info);

private:
    //! The limits that are tried are the rungs of a ladder.
    const PeakDistortion& at_rung(int rung);
    float noise_left(const PeakDistortion& distortion, Span<const Complex> cells);

    Link d_link;
    std::vector<std::shared_ptr<const PeakDistortion>> d_ladder;
    std::array<std::shared_ptr<const PeakDistortion>, Rate::count> d_of_rate;
    std::vector<Complex> d_sums;
    std::vector<float> d_explained;
};

} // namespace gr::boss
