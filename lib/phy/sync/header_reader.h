// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/format/format.h"
#include "phy/sync/detector.h"
#include "phy/waveform/frame_cells.h"
#include "phy/waveform/symbol_reader.h"

#include <gnuradio/boss/code/decoder.h>

namespace gr::boss {

//! A detection that its header has confirmed.
struct Arrival {
    SharedPlan plan;
    std::size_t opening; //!< which of the frame's openings was detected
    Placement placement; //!< of that opening
    //! By how much the preamble and the header passed their thresholds, in noise powers.
    float evidence = 0;
};

//! Tests a detection by reading its header, and finds out how best to read the frame.
class HeaderReader
{
public:
    //! `oversampling` is the number of history samples in one OFDM sample.
    static std::unique_ptr<HeaderReader>
    of(const Link& link, std::size_t antennas, double oversampling, SymbolReader& symbols);

    HeaderReader(const Link& link,
                 std::size_t antennas,
                 double oversampling,
                 SymbolReader& symbols);
    virtual ~HeaderReader() = default;

    //! A second test, for links on which the detector errs often. A detection that fails it is
    //! not counted.
    virtual bool is_preamble(const Histories& /*histories*/, const Detection& /*detection*/)
    {
        return true;
    }
    virtual std::optional<Arrival> read(const Histories& histories,
                                        const Detection& detection) = 0;

protected:
    //! Above this ratio of signal to noise in a cell, folding leaks more than it gains.
    static constexpr float max_folded_snr = 2;

    Placement first_placement(const Detection& detection) const;
    Arrival arrival(const Header& header, const Placement& placement, float evidence) const
    {
        return {
            d_format.plan(header.payload_bytes, header.mcs), header.opening, placement, evidence
        };
    }

    Link d_link;
    const Format& d_format;
    Grid d_grid;
    double d_oversampling;
    SymbolReader& d_symbols;
    FrameCells d_loader;
    std::unique_ptr<Decoder> d_decoder; //!< null if frames have no header
    std::optional<Header> d_last_header;
    std::vector<Complex> d_known; //!< the values of an opening with that header
    RowBuffer d_bins;
};

} // namespace gr::boss
