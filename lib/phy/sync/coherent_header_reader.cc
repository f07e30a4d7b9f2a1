// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/sync/coherent_header_reader.h"

#include "dsp/phasors.h"
#include "dsp/power_ops.h"
#include "dsp/vector_ops.h"

#include <array>

namespace gr::boss {
namespace {

//! A header's score is its squared correlation divided by the received power. It must pass the
//! first bound, and with the preamble's margin added, the second. Noise passes both after one
//! false detection in 10^4 (`gr_boss bench noise`), and a false header costs only time.
constexpr float least_score = 10;
constexpr float least_score_and_margin = 19;
//! The higher rates have three times as many headers as the lowest. Until one has been heard
//! clearly, theirs need this much more, so that noise passes hardly more often for them.
constexpr float unheard_rate_score = 2.5F;
constexpr float clear_evidence = 10;
//! Most messages of the code are not valid headers, so this many candidates are looked at.
constexpr std::size_t header_candidates = 4;
//! This is one over the variance of the header's phase, as the preamble predicts it near
//! sensitivity.
constexpr float phase_trust = 2.5F;
//! Where the format lowers the threshold, a preamble with this margin is read at two more
//! offsets unless some header, valid or not, has the clear score. Another reading must do
//! better by the cost.
constexpr float retried_margin = 5;
constexpr float clear_score = 17;
constexpr float retry_cost = 1;
//! A header scores this once in 10^10 times if one of another block was sent.
constexpr float sure_score = 25;

} // namespace

CoherentHeaderReader::CoherentHeaderReader(const Link& link,
                                           std::size_t antennas,
                                           double oversampling,
                                           SymbolReader& symbols)
    : HeaderReader(link, antennas, oversampling, symbols),
      d_estimator(d_grid, antennas),
      d_expected(d_grid.carriers),
      d_matched(d_format.header_cells()),
      d_first_codeword(d_matched.size()),
      d_relative(d_matched.size())
{
    if (const Code* code = d_format.header_code()) {
        const Code one_block(code->length(), 1, code->layers());
        d_block_decoder = std::make_unique<Decoder>(one_block, "quasi-ml");
        one_block.encode(0, d_first_codeword);
    }
}

std::optional<Arrival> CoherentHeaderReader::read(const Histories& histories,
                                                  const Detection& detection)
{
    std::optional<Arrival> best = read_once(histories, detection);
    if (d_format.detection_bias() >= 0 || detection.margin < retried_margin) {
        return best;
    }
    float top_score = d_top_score;
    // Noise can favour the worse of two offsets, and the header then turns too far to be read.
    const double step = 0.25 / (d_grid.preamble_symbols * d_grid.symbol_len() * d_oversampling);
    for (const double cfo : { detection.cfo - step, detection.cfo + step }) {
        if (top_score > clear_score) {
            break;
        }
        const auto other = read_once(histories, { detection.start, cfo, detection.margin });
        if (d_top_score > top_score + retry_cost) {
            best = other;
            top_score = d_top_score;
        }
    }
    return best;
}

std::optional<Arrival> CoherentHeaderReader::read_once(const Histories& histories,
                                                       const Detection& detection)
{
    Placement placement = first_placement(detection);
    const auto load = [&] {
        d_symbols.read(histories, placement, d_bins.view());
        d_cells = d_loader.load(d_bins.view());
        if (placement.window.is_folded()) {
            d_loader.quieten_carriers();
        }
    };
    load();
    estimate_channel(d_grid.preamble_cells());
    remove_drift(d_grid.preamble_cells(), placement);

    float evidence = detection.margin;
    const std::optional<Header> header =
        d_decoder ? decode(evidence) : d_format.parse_header(0);
    if (!header) {
        return std::nullopt;
    }
    const auto exceeds = [this](float snr) {
        const CellLevels levels = d_estimator.levels();
        return levels.signal > snr * levels.noise;
    };
    // A strong preamble shows the delays well enough without the header.
    const bool strong = exceeds(2 * max_folded_snr);
    if (!strong) {
        estimate_channel(d_known.size());
        remove_drift(d_known.size(), placement);
    }
    if (strong || exceeds(max_folded_snr) ||
        Rate::of(header->mcs).threshold_snr > max_folded_snr) {
        const auto [first, last] = d_estimator.delay_span();
        const float cp_len = d_grid.cp_len;
        const float centred = std::clamp((cp_len - first - last) / 2, 0.F, cp_len);
        placement.window = SymbolWindow::plain(d_grid, std::lround(centred));
        load();
        estimate_channel(d_known.size());
        remove_drift(d_known.size(), placement);
    }
    return arrival(*header, placement, evidence);
}

void CoherentHeaderReader::estimate_channel(std::size_t cells)
{
    d_estimator.train(0, d_cells, { d_known.data(), cells });
    d_gains = d_estimator.solve();
}

//! Fits a line to the symbols' phases, and moves its slope from the cells into the offset.
void CoherentHeaderReader::remove_drift(std::size_t cells, Placement& placement)
{
    d_correlations.clear();
    d_grid.for_each_run(0, cells, [&](auto offset, auto, auto count) {
        Complex& sum = d_correlations.emplace_back();
        for (std::size_t row = 0; row < d_cells.rows(); row++) {
            ops::multiply(d_gains[row].first(count), &d_known[offset], 1, d_expected.data());
            sum += ops::correlate(d_cells[row].subspan(offset, count), d_expected.data());
        }
    });

    // Take one Newton step from zero toward the peak of their periodogram.
    std::complex<double> sum;
    double weights = 0, mean = 0, squares = 0;
    for (std::size_t symbol = 0; symbol < d_correlations.size(); symbol++) {
        const double weight = std::min(d_grid.carriers, cells - symbol * d_grid.carriers);
        sum += d_correlations[symbol];
        weights += weight;
        mean += weight * symbol;
        squares += weight * symbol * symbol;
    }
    mean /= weights;
    double phase_moment = 0;
    for (std::size_t symbol = 0; symbol < d_correlations.size(); symbol++) {
        phase_moment +=
            (symbol - mean) *
            std::imag(std::complex<double>(d_correlations[symbol]) * std::conj(sum));
    }
    const double spread = (squares / weights - mean * mean) * std::norm(sum);
    if (!(spread > 0)) {
        return;
    }
    const double largest = M_PI / d_correlations.size();
    const double drift =
        std::clamp(phase_moment / spread, -largest, largest); // radians per symbol

    placement.cfo += drift / (two_pi * d_grid.symbol_len() * d_oversampling);
    std::complex<double> rotation = phasor(drift * mean);
    const std::complex<double> step = phasor(-drift);
    d_grid.for_each_run(0, d_cells.length(), [&](auto offset, auto, auto count) {
        for (std::size_t row = 0; row < d_cells.rows(); row++) {
            const Span<Complex> symbol = d_cells[row].subspan(offset, count);
            ops::add_scaled(symbol, Complex(rotation - 1.0), symbol.data());
        }
        rotation *= step;
    });
}

//! Most frames are as long as the one before, and decoding one block of the header's code can
//! confirm that. The score is zero if another header of that block fits better, as one can in a
//! selective channel.
float CoherentHeaderReader::score_of_last_header(float power)
{
    if (!d_last_header) {
        return 0;
    }
    ops::multiply_conj(d_matched, &d_known[d_grid.preamble_cells()], 1, d_relative.data());
    ops::multiply(d_relative, d_first_codeword.data(), 1, d_relative.data());
    Candidate best;
    const bool found = d_block_decoder->candidates(d_relative, {}, power, { &best, 1 }) == 1;
    return found && best.message == 0 ? best.log_likelihood : 0;
}

//! The header's code needs no phase, which the preamble carries this far only roughly. Adds
//! the header's share to the evidence.
std::optional<Header> CoherentHeaderReader::decode(float& evidence)
{
    const std::size_t first = d_grid.preamble_cells();
    std::fill(d_matched.begin(), d_matched.end(), 0);
    d_grid.for_each_run(first, d_matched.size(), [&](auto offset, auto carrier, auto count) {
        for (std::size_t row = 0; row < d_cells.rows(); row++) {
            ops::add_products_conj(d_cells[row].subspan(first + offset, count),
                                   &d_gains[row][carrier],
                                   &d_matched[offset]);
        }
    });
    const CellLevels levels = d_estimator.levels();
    ops::scale(d_matched, 1 / (levels.signal + levels.noise));
    const float power = ops::energy(d_matched) / d_matched.size();
    if (const float score = score_of_last_header(power); score > sure_score) {
        d_top_score = score;
        evidence += score - least_score_and_margin;
        return d_last_header;
    }

    std::optional<Header> best;
    float best_score = 0;
    float best_likelihood = 0;
    std::array<Candidate, header_candidates> candidates;
    const std::size_t count = d_decoder->candidates(d_matched, {}, power, candidates);
    d_top_score = count > 0 ? candidates[0].log_likelihood : 0;
    for (const auto& [message, score] : Span<Candidate>(candidates).first(count)) {
        const std::optional<Header> header = d_format.parse_header(message);
        const float extra =
            header && header->mcs > 0 && !d_heard_rates ? unheard_rate_score : 0;
        if (!header ||
            !(score > least_score && score + evidence > least_score_and_margin + extra)) {
            continue;
        }
        d_format.write_header(*header, d_known);
        const float phase = std::arg(ops::correlate(d_matched, &d_known[first]));
        if (const float likelihood = score + phase_trust * std::cos(phase);
            likelihood > best_likelihood) {
            best = header;
            best_score = score;
            best_likelihood = likelihood;
        }
    }
    if (best) {
        d_last_header = best;
        evidence += best_score - least_score_and_margin;
        d_heard_rates |= best->mcs > 0 && evidence > clear_evidence;
    }
    if (d_last_header) {
        d_format.write_header(*d_last_header, d_known);
    }
    return best;
}

} // namespace gr::boss
