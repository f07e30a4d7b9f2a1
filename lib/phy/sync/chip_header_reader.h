// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/sync/header_reader.h"

namespace gr::boss {

//! Reads the header of an MSK frame. The preamble's phase turns the chips into cells, which
//! give a list of headers. The one wins with which the whole opening correlates best.
class ChipHeaderReader final : public HeaderReader
{
public:
    ChipHeaderReader(const Link& link,
                     std::size_t antennas,
                     double oversampling,
                     SymbolReader& symbols);

    bool is_preamble(const Histories& histories, const Detection& detection) override;
    std::optional<Arrival> read(const Histories& histories,
                                const Detection& detection) override;

private:
    //! The best correlation at any small offset.
    struct Match {
        float score = 0; //!< its energy over a chip's power, summed over the antennas
        double turn = 0; //!< that offset, in radians per symbol
    };

    void load(const Histories& histories, const Placement& placement, std::size_t symbols);
    Match correlate(std::size_t cells);
    Complex sum_of(std::size_t antenna, double turn) const;
    float significance(float score) const;
    void combine(double turn);
    void adjust(Placement& placement, const Match& match);
    std::optional<Header> decode(const Match& preamble, Match& best);

    std::size_t d_preamble_cells;
    Rows<const Complex> d_chips;
    float d_power = 0;
    std::vector<Complex> d_values;   //!< of the chips that were last correlated
    RowBuffer d_sums;                //!< that correlation, for each antenna and symbol
    std::vector<Complex> d_combined; //!< the antennas' sum, with a gain of 1
    std::vector<Complex> d_cells;
};

} // namespace gr::boss
