// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/sync/header_reader.h"

#include "phy/sync/chip_header_reader.h"
#include "phy/sync/coherent_header_reader.h"
#include "phy/sync/noncoherent_header_reader.h"

#include <cmath>

namespace gr::boss {

std::unique_ptr<HeaderReader> HeaderReader::of(const Link& link,
                                               std::size_t antennas,
                                               double oversampling,
                                               SymbolReader& symbols)
{
    if (is_msk(link.settings())) {
        return std::make_unique<ChipHeaderReader>(link, antennas, oversampling, symbols);
    }
    if (link.settings().coherent) {
        return std::make_unique<CoherentHeaderReader>(link, antennas, oversampling, symbols);
    }
    return std::make_unique<NoncoherentHeaderReader>(link, antennas, oversampling, symbols);
}

HeaderReader::HeaderReader(const Link& link,
                           std::size_t antennas,
                           double oversampling,
                           SymbolReader& symbols)
    : d_link(link),
      d_format(d_link.frame_format()),
      d_grid(link.settings()),
      d_oversampling(oversampling),
      d_symbols(symbols),
      d_loader(link.settings()),
      d_known(d_format.blank_opening()),
      d_bins(antennas, d_format.opening_symbols() * d_grid.fft_len)
{
    if (const Code* code = d_format.header_code()) {
        d_decoder = std::make_unique<Decoder>(*code, "quasi-ml");
    }
}

Placement HeaderReader::first_placement(const Detection& detection) const
{
    // Without pulse shaping, a fraction of a sample is just part of the channel.
    const bool shaped = d_link.settings().upsampling > 1;
    return { shaped ? detection.start : std::round(detection.start),
             detection.cfo,
             SymbolWindow::folded(d_grid) };
}

} // namespace gr::boss
