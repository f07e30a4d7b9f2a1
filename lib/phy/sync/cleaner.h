// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/exciser.h"
#include "phy/sync/front_end.h"
#include "phy/waveform/grid.h"

namespace gr::boss {

//! Takes what is loud and either narrow or short out of the sample histories, just before they
//! are searched or read, and remembers what it took.
class Cleaner
{
public:
    //! The most samples beyond `until` that clean() waits for.
    static constexpr std::size_t max_wait = 512;
    //! The histories must begin with this much silence.
    static constexpr std::size_t look_back = Exciser::look_back;

    //! The front end, which fills the histories, must outlive it.
    Cleaner(const LinkSettings& settings,
            double max_cfo,
            std::size_t antennas,
            const FrontEnd& front_end);

    void reset();

    //! Cleans the samples before `until`. Returns false if it needs more samples first, and
    //! must then be asked the same again.
    bool clean(Histories& histories, std::int64_t until);

    std::int64_t earliest_needed() const;
    void forget_before(std::int64_t position);

    //! FrameInfo::removed for the symbols from position `first` on, at an offset of `cfo`
    //! cycles per sample.
    std::vector<std::uint8_t> removed(double first, std::size_t symbols, double cfo) const;

private:
    std::vector<std::uint16_t> carrier_bins(double cfo) const;

    Grid d_grid;
    const FrontEnd& d_front_end;
    double d_oversampling;
    Exciser d_exciser;
    PulseBlanker d_blanker;
};

} // namespace gr::boss
