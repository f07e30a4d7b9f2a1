// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/sync/noncoherent_header_reader.h"

#include "dsp/phasors.h"
#include "dsp/vector_ops.h"

namespace gr::boss {
namespace {

//! A header needs this significance, in nats. Noise gets one of the 1500 headers this far after
//! one false detection in 10^4 (`gr_boss bench noise --link simo`).
constexpr float least_significance = 15;
//! The detector takes all antennas for independent, so it errs inside any strong signal. Chance
//! gets this far once in 10^7 places, and a preamble near sensitivity three times as far.
constexpr float least_preamble_significance = 14;
//! Offsets are tried this many cycles per symbol apart. The detector's offset is good to 0.25,
//! and the score falls like a
//! parabola up to 0.4.
constexpr double offset_step = 0.15;
//! Another header gives about a tenth of the score that it would get itself. The last one is
//! taken again if it has these shares of the most that is possible, and of what the preamble
//! promises.
constexpr float sure_share = 0.17F;
constexpr float sure_share_of_promise = 0.5F;

} // namespace

NoncoherentHeaderReader::NoncoherentHeaderReader(const Link& link,
                                                 std::size_t antennas,
                                                 double oversampling,
                                                 SymbolReader& symbols)
    : HeaderReader(link, antennas, oversampling, symbols),
      d_flat_channel(d_grid),
      d_preamble(d_grid.preamble()),
      d_parts(d_format.header_cells() / d_grid.carriers * antennas * d_format.header_cells())
{
}

bool NoncoherentHeaderReader::is_preamble(const Histories& histories,
                                          const Detection& detection)
{
    d_histories = &histories;
    return evidence_of(load(first_placement(detection), d_grid.preamble_symbols)) > 0;
}

float NoncoherentHeaderReader::evidence_of(float preamble_score) const
{
    return d_flat_channel.significance(preamble_score, d_grid.preamble_symbols) -
           least_preamble_significance;
}

std::optional<Arrival> NoncoherentHeaderReader::read(const Histories& histories,
                                                     const Detection& detection)
{
    d_histories = &histories;
    Placement placement = first_placement(detection);
    refine_offset(placement);
    const float score = load(placement, d_format.opening_symbols());

    float evidence = evidence_of(score);
    const std::optional<Header> header =
        d_decoder ? decode(score, evidence) : d_format.parse_header(0);
    if (!header) {
        return std::nullopt;
    }
    const float signal = score / (d_grid.preamble_cells() * d_loader.whitener().live());
    if (signal > max_folded_snr * (1 - signal)) {
        placement.window = SymbolWindow::plain(d_grid, d_grid.cp_len / 2);
    }
    return arrival(*header, placement, evidence);
}

//! Reads the first symbols, and returns the preamble's score.
float NoncoherentHeaderReader::load(const Placement& placement, std::size_t symbols)
{
    const Rows<Complex> bins = d_bins.view().columns(0, symbols * d_grid.fft_len);
    d_symbols.read(*d_histories, placement, bins);
    const Rows<const Complex> cells = d_loader.load(bins);
    return d_flat_channel.start(cells, d_loader.whitener().live(), d_preamble);
}

//! No phase lasts from one symbol to the next, so only the score itself shows the offset.
void NoncoherentHeaderReader::refine_offset(Placement& placement)
{
    const double step = offset_step / (d_grid.symbol_len() * d_oversampling);
    const auto level = [&](int steps) {
        const Placement tried{ placement.start,
                               placement.cfo + steps * step,
                               placement.window };
        return std::log(load(tried, d_grid.preamble_symbols) + 1e-9F);
    };
    const float below = level(-1);
    const float above = level(1);
    placement.cfo += step * std::clamp(parabola_peak(below, level(0), above), -2.F, 2.F);
}

//! Most frames are as long as the one before, and one correlation shows it. The score is zero
//! unless that is sure.
float NoncoherentHeaderReader::score_of_last_header(float preamble_score) const
{
    if (!d_last_header) {
        return 0;
    }
    const std::size_t cells = d_format.header_cells();
    float score = 0;
    for (std::size_t first = 0; first < d_parts.size(); first += cells) {
        score += std::norm(ops::correlate({ &d_parts[first], cells },
                                          &d_known[d_grid.preamble_cells()])) /
                 d_grid.carriers;
    }
    const std::size_t of_noise = d_parts.size() / cells;
    const float most = cells * d_bins.rows();
    const float promised = preamble_score * cells / d_grid.preamble_cells();
    return score > std::max(of_noise + sure_share * most, sure_share_of_promise * promised)
               ? score
               : 0;
}

//! Adds the header's share to the evidence.
std::optional<Header> NoncoherentHeaderReader::decode(float preamble_score, float& evidence)
{
    const std::size_t carriers = d_grid.carriers;
    const std::size_t symbols = d_format.header_cells() / carriers;
    Complex* part = d_parts.data();
    for (std::size_t symbol = 0; symbol < symbols; symbol++) {
        const Span<const Complex> cells =
            d_flat_channel.observe(d_grid.preamble_symbols + symbol);
        for (std::size_t first = 0; first < cells.size(); first += carriers) {
            const Span<Complex> own(part + symbol * carriers, carriers);
            std::copy_n(&cells[first], carriers, own.begin());
            ops::scale(own, 1 / std::sqrt(d_flat_channel.power()));
            part += d_format.header_cells();
        }
    }
    const auto excess_of = [&](float score) {
        return d_flat_channel.significance(score, symbols) - least_significance;
    };
    if (const float excess = excess_of(score_of_last_header(preamble_score)); excess > 0) {
        evidence += excess;
        return d_last_header;
    }

    Candidate best;
    if (d_decoder->candidates(d_parts, {}, 1.F / symbols, { &best, 1 }) == 0) {
        return std::nullopt;
    }
    const float excess = excess_of(best.log_likelihood);
    const std::optional<Header> header = d_format.parse_header(best.message);
    if (!(excess > 0) || !header) {
        return std::nullopt;
    }
    evidence += excess;
    d_last_header = header;
    d_format.write_header(*header, d_known);
    return header;
}

} // namespace gr::boss
