// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "phy/channel/flat_channel.h"
#include "phy/sync/header_reader.h"

namespace gr::boss {

//! Takes only timing and offset from the preamble, and reads the header by its energy, as if
//! each of its symbols had come from antennas of its own.
class NoncoherentHeaderReader final : public HeaderReader
{
public:
    NoncoherentHeaderReader(const Link& link,
                            std::size_t antennas,
                            double oversampling,
                            SymbolReader& symbols);

    bool is_preamble(const Histories& histories, const Detection& detection) override;
    std::optional<Arrival> read(const Histories& histories,
                                const Detection& detection) override;

private:
    float load(const Placement& placement, std::size_t symbols);
    float evidence_of(float preamble_score) const;
    void refine_offset(Placement& placement);
    float score_of_last_header(float preamble_score) const;
    std::optional<Header> decode(float preamble_score, float& evidence);

    FlatChannel d_flat_channel;
    const Histories* d_histories = nullptr;
    std::vector<Complex> d_preamble;
    std::vector<Complex> d_parts; //!< a header for each symbol and antenna, zero but for those
};

} // namespace gr::boss
