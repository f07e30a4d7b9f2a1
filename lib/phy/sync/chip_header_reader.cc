// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/sync/chip_header_reader.h"

#include "dsp/phasors.h"
#include "dsp/power_ops.h"
#include "dsp/vector_ops.h"
#include "phy/waveform/msk.h"

#include <array>

namespace gr::boss {
namespace {

//! What the preamble alone, and then the whole opening, must reach, in nats. With one antenna
//! these are scores of 15 and 33, where the mean at sensitivity is 40 and 70.
constexpr float least_chip_preamble = 11.3F;
constexpr float least_chip_opening = 28.5F;

//! Offsets are tried in this many steps each way, up to half a cycle in the preamble.
constexpr int turn_steps = 4;

//! The preamble's offset is good to 0.4 rad over its length. If no header is sure with it,
//! those beside it are tried.
constexpr double tried_turns[] = { 0, 0.6, -0.6 };
constexpr float sure_header_score = 24;

constexpr std::size_t listed_headers = 6;

} // namespace

ChipHeaderReader::ChipHeaderReader(const Link& link,
                                   std::size_t antennas,
                                   double oversampling,
                                   SymbolReader& symbols)
    : HeaderReader(link, antennas, oversampling, symbols),
      d_preamble_cells(d_grid.preamble_cells())
{
    d_decoder = std::make_unique<Decoder>(*d_format.header_code(), "ml");
}

bool ChipHeaderReader::is_preamble(const Histories& histories, const Detection& detection)
{
    load(histories, first_placement(detection), d_grid.preamble_symbols);
    return significance(correlate(d_preamble_cells).score) > least_chip_preamble;
}

std::optional<Arrival> ChipHeaderReader::read(const Histories& histories,
                                              const Detection& detection)
{
    Placement placement{ detection.start, detection.cfo, SymbolWindow::plain(d_grid, 0) };
    load(histories, placement, d_format.opening_symbols());
    const Match preamble = correlate(d_preamble_cells);
    Match opening;
    const std::optional<Header> header = decode(preamble, opening);
    const float evidence = significance(opening.score) - least_chip_opening;
    // A strong preamble passes with any header, but a wrong one lowers its score.
    if (!header || !(evidence > 0 && opening.score > preamble.score)) {
        return std::nullopt;
    }
    d_format.write_header(*header, d_known);
    adjust(placement, correlate(d_known.size()));
    return arrival(*header, placement, evidence);
}

void ChipHeaderReader::load(const Histories& histories,
                            const Placement& placement,
                            std::size_t symbols)
{
    const Rows<Complex> bins = d_bins.view().columns(0, symbols * msk::symbol_chips);
    d_symbols.read(histories, placement, bins);
    d_chips = d_loader.load(bins);
    d_power = 1e-30F;
    for (std::size_t antenna = 0; antenna < d_chips.rows(); antenna++) {
        d_power +=
            ops::energy(d_chips[antenna]) / (d_chips.length() * d_loader.whitener().live());
    }
}

//! Correlates the chips with the first cells of d_known.
ChipHeaderReader::Match ChipHeaderReader::correlate(std::size_t cells)
{
    msk::values_of({ d_known.data(), cells }, d_values);
    d_sums.resize(d_chips.rows(), d_grid.symbols_for_cells(cells));
    for (std::size_t antenna = 0; antenna < d_chips.rows(); antenna++) {
        for (std::size_t first = 0; first < d_values.size(); first += msk::symbol_chips) {
            const std::size_t count = std::min(msk::symbol_chips, d_values.size() - first);
            d_sums[antenna][first / msk::symbol_chips] =
                ops::correlate(d_chips[antenna].subspan(first, count), &d_values[first]);
        }
    }
    const auto score_at = [&](double turn) {
        float score = 0;
        for (std::size_t antenna = 0; antenna < d_sums.rows(); antenna++) {
            score += power(sum_of(antenna, turn) / std::sqrt(d_values.size() * d_power));
        }
        return score;
    };
    const double step = M_PI / (turn_steps * d_grid.preamble_symbols);
    std::array<float, 2 * turn_steps + 1> scores{};
    for (int i = 0; i <= 2 * turn_steps; i++) {
        scores[i] = score_at((i - turn_steps) * step);
    }
    const float* peak = std::max_element(&scores[1], &scores.back());
    const float offset = std::clamp(parabola_peak(peak[-1], peak[0], peak[1]), -1.F, 1.F);
    const double turn = (peak - &scores[turn_steps] + offset) * step;
    return { score_at(turn), turn };
}

//! The last correlation at an offset, with the phase of the first symbol.
Complex ChipHeaderReader::sum_of(std::size_t antenna, double turn) const
{
    const Complex step = std::polar(1.F, float(-turn));
    Complex sum;
    for (std::size_t symbol = d_sums.length(); symbol-- > 0;) {
        sum = sum * step + d_sums[antenna][symbol];
    }
    return sum;
}

//! How unlikely the score is by chance, in nats (Chernoff's bound).
float ChipHeaderReader::significance(float score) const
{
    const float live = d_loader.whitener().live();
    return score > live ? score - live - live * std::log(score / live) : 0;
}

//! Adds up the antennas, by the gains of the last correlation at this offset.
void ChipHeaderReader::combine(double turn)
{
    d_combined.assign(d_chips.length(), 0);
    float signal = 1e-30F;
    for (std::size_t antenna = 0; antenna < d_chips.rows(); antenna++) {
        signal += power(sum_of(antenna, turn) / float(d_values.size()));
    }
    for (std::size_t antenna = 0; antenna < d_chips.rows(); antenna++) {
        const Complex gain = sum_of(antenna, turn) / float(d_values.size());
        ops::add_scaled(d_chips[antenna], std::conj(gain) / signal, d_combined.data());
    }
    d_cells.resize(d_combined.size());
    ops::fill_phasors(turn / 2, -turn / msk::symbol_chips, d_cells);
    ops::multiply(d_combined, d_cells.data(), 1, d_combined.data());
}

void ChipHeaderReader::adjust(Placement& placement, const Match& match)
{
    combine(match.turn);
    const float late =
        msk::timing_error({ d_combined.data(), d_values.size() }, d_values.data()) /
        d_values.size();
    placement.start += (std::abs(late) < 0.5F ? late : 0) * d_oversampling;
    placement.cfo += match.turn / (two_pi * msk::symbol_chips * d_oversampling);
}

std::optional<Header> ChipHeaderReader::decode(const Match& preamble, Match& best)
{
    std::optional<Header> found;
    for (const double turn : tried_turns) {
        correlate(d_preamble_cells);
        combine(preamble.turn + turn / d_grid.preamble_symbols);
        // The cells of the codeword that are not sent count as erased.
        d_cells.assign(d_preamble_cells + d_format.header_code()->length(), 0);
        msk::cells_of(d_combined, { d_cells.data(), d_known.size() });

        std::array<Candidate, listed_headers> candidates;
        const std::size_t count = d_decoder->candidates(
            Span<const Complex>(d_cells).subspan(d_preamble_cells), {}, 1, candidates);
        for (const Candidate& candidate : Span<Candidate>(candidates).first(count)) {
            if (const std::optional<Header> header = d_format.parse_header(candidate.message)) {
                d_format.write_header(*header, d_known);
                if (const Match match = correlate(d_known.size()); match.score > best.score) {
                    best = match;
                    found = header;
                }
            }
        }
        if (best.score > std::max(preamble.score + sure_header_score, 1.2F * preamble.score)) {
            break;
        }
    }
    return found;
}

} // namespace gr::boss
