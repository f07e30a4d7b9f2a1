// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/channel/channel_estimator.h"
#include "phy/sync/header_reader.h"

namespace gr::boss {

//! Reads the header with the channel that the preamble shows. It then serves as more training:
//! it refines the carrier offset, and tells which window suits the frame.
class CoherentHeaderReader final : public HeaderReader
{
public:
    CoherentHeaderReader(const Link& link,
                         std::size_t antennas,
                         double oversampling,
                         SymbolReader& symbols);

    std::optional<Arrival> read(const Histories& histories,
                                const Detection& detection) override;

private:
    std::optional<Arrival> read_once(const Histories& histories, const Detection& detection);
    void estimate_channel(std::size_t cells);
    void remove_drift(std::size_t cells, Placement& placement);
    float score_of_last_header(float power);
    std::optional<Header> decode(float& evidence);

    ChannelEstimator d_estimator;
    std::unique_ptr<Decoder> d_block_decoder;
    float d_top_score = 0;      //!< of any message, in the last reading
    bool d_heard_rates = false; //!< any but the lowest
    Rows<Complex> d_cells;
    Rows<const Complex> d_gains;
    std::vector<Complex> d_expected;
    std::vector<Complex> d_matched;
    std::vector<Complex> d_first_codeword;
    std::vector<Complex> d_relative; //!< the header, as if the last one were the first codeword
    std::vector<Complex> d_correlations;
};

} // namespace gr::boss
