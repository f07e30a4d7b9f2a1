// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/sync/detector.h"

#include "dsp/phasors.h"
#include "dsp/power_ops.h"
#include "dsp/vector_ops.h"
#include "phy/format/format.h"
#include "phy/waveform/burst_builder.h"
#include "phy/waveform/msk.h"

#include <algorithm>
#include <functional>
#include <utility>

namespace gr::boss {
namespace {

//! A score adds this many neighbouring delays. They hold 98% of the seven-tap channel's energy,
//! and a path that lies between samples.
constexpr std::size_t delays = 4;
//! Filters are made for this many offsets within one FFT bin; whole bins are a shift.
constexpr std::size_t bin_fractions = 4;
//! Noise passes threshold_base + threshold_growth ln(offsets) about once in 10^5 samples, as
//! `gr_boss bench noise` shows.
constexpr float threshold_base = 19.5F;
constexpr float threshold_growth = 1.25F;
//! Signals that crowd into the preamble's band raise all scores. Their mean is the floor, which
//! is 1 in white noise, and the threshold rises with it. It is measured over this many delays.
constexpr std::size_t floor_reach = 160;
//! No score counts for more than this in the floor. Noise passes it at one delay in 400.
constexpr float floor_cap = 6;
//! In white noise, the floor exceeds 1 by less than these, over a block and over the reach.
constexpr float block_floor_slack = 0.05F;
constexpr float near_floor_slack = 0.6F;

//! In cycles per chip. At a band's edge, the matched filter loses 0.15 dB.
constexpr double widest_band = 0.15;

std::vector<Complex> searched_preamble(const Link& link, std::size_t decimation)
{
    std::vector<Complex> preamble;
    if (is_msk(link.settings())) {
        msk::values_of(link.frame_format().waveform().preamble, preamble);
        return preamble;
    }
    const std::vector<Complex> burst = BurstBuilder::preamble(link);
    for (std::size_t i = 0; i < burst.size(); i += decimation) {
        preamble.push_back(burst[i]);
    }
    return preamble;
}

//! Delays closer than this would hold the same noise, and raise the false alarms.
std::size_t
delay_step_for(const Waveform& waveform, const LinkSettings& link, double decimation)
{
    if (is_msk(link)) {
        return 1;
    }
    return link.upsampling / decimation * link.fft_len / waveform.symbol_cells + 0.4;
}

//! The score that a sum of several noises passes as seldom as one passes `threshold`. Such sums
//! follow a gamma distribution, whose cube root is nearly normal (Wilson and Hilferty).
float for_terms(float threshold, std::size_t terms)
{
    // Neighbouring delays share some noise, since the carriers do not fill the band.
    constexpr double independent_delays = 3.2;
    // A single score is part of the power that it is divided by, which thins its tail.
    constexpr double longer_tail = 1.06;
    const auto deviation = [](double count) { return 1 / (3 * std::sqrt(count)); };
    const double one = deviation(independent_delays);
    const double all = deviation(independent_delays * terms);
    const double excess = longer_tail * (std::cbrt(threshold / delays) - 1 + one * one) / one;
    return terms == 1 ? threshold : terms * delays * std::pow(1 - all * all + excess * all, 3);
}

//! Where a parabola through three magnitudes peaks, relative to the middle one.
double peak_offset(float power_before, float power, float power_after)
{
    const float offset =
        parabola_peak(std::sqrt(power_before), std::sqrt(power), std::sqrt(power_after));
    return std::clamp(offset, -0.5F, 0.5F);
}

} // namespace

Detector::Detector(const Link& link,
                   std::size_t antennas,
                   double max_cfo_hz,
                   std::size_t decimation,
                   std::size_t shortest_frame)
    : d_stride(is_msk(link.settings()) ? double(link.settings().upsampling) / decimation : 1),
      d_preamble(searched_preamble(link, decimation)),
      d_preamble_len(d_preamble.size()),
      d_segments(link.settings().coherent ? 1 : 1 + link.settings().training),
      d_delay_step(delay_step_for(link.frame_format().waveform(), link.settings(), decimation)),
      d_symbol_len(link.frame_format().waveform().symbol_samples / decimation),
      d_block_size(block_size_for(shortest_frame)),
      d_fft(d_block_size),
      d_hop((d_block_size - overlap()) / ops::group_size * ops::group_size),
      d_received(d_block_size, d_preamble_len, d_hop),
      d_spectra(antennas),
      d_scores(d_block_size - d_preamble_len + 1),
      d_powers(d_block_size)
{
    const double max_cfo = max_cfo_hz * decimation / link.settings().sample_rate * d_stride;
    std::size_t bands = 1;
    if (is_msk(link.settings())) {
        d_chips = std::make_unique<SymbolReader>(link.settings(), d_stride);
        bands = std::max(1.0, std::ceil(2 * max_cfo / widest_band));
    }
    for (std::size_t band = 0; band < bands; band++) {
        d_band_centres.push_back(max_cfo * ((2.0 * band + 1) / bands - 1));
    }
    make_filters(max_cfo / bands);
    const float threshold = threshold_base +
                            threshold_growth * std::log(bands * d_hypotheses.size()) +
                            link.frame_format().detection_bias();
    for (std::size_t live = 1; live <= antennas; live++) {
        d_thresholds.push_back(for_terms(threshold, live * d_segments));
    }
}

//! Neighbouring blocks share this many samples.
std::size_t Detector::overlap() const
{
    return d_preamble_len + (delays - 1) * d_delay_step + 1;
}

//! Larger blocks are more efficient, but a preamble must be reported before its frame ends.
std::size_t Detector::block_size_for(std::size_t shortest_frame) const
{
    std::size_t size = CorrelationFft::next_size(overlap() + 4 * ops::group_size);
    while (size < 3 * overlap() &&
           CorrelationFft::next_size(size) * d_stride <= shortest_frame - d_symbol_len) {
        size = CorrelationFft::next_size(size);
    }
    return size;
}

//! `max_cfo` is in cycles per sample.
void Detector::make_filters(double max_cfo)
{
    const std::size_t size = d_block_size;
    const std::size_t length = d_preamble_len / d_segments;
    for (std::size_t fraction = 0; fraction < bin_fractions; fraction++) {
        for (std::size_t first = 0; first < d_segments * length; first += length) {
            const Span<const Complex> segment(&d_preamble[first], length);
            const float scale = 1 / std::sqrt(ops::energy(segment));
            std::vector<Complex> block(size);
            const Span<Complex> shifted(&block[first], length);
            ops::fill_phasors(0, two_pi * fraction / (bin_fractions * size), shifted);
            ops::multiply(shifted, segment.data(), scale, shifted.data());
            d_filters.push_back(d_fft.pattern(block));
        }
    }

    // Offsets at most half a cycle per segment apart cost at most 0.9 dB.
    const std::size_t count = std::max(1.0, std::ceil(4 * max_cfo * length));
    const auto grid = static_cast<long>(bin_fractions * size);
    for (std::size_t i = 0; i < count; i++) {
        const long steps = std::lround(max_cfo * ((2.0 * i + 1) / count - 1) * grid);
        const std::size_t wrapped = (steps + grid) % grid;
        d_hypotheses.push_back({ static_cast<double>(steps) / grid,
                                 d_segments * (wrapped % bin_fractions),
                                 wrapped / bin_fractions });
    }
}

void Detector::reset(std::int64_t position)
{
    d_block_start = position;
    d_best.reset();
}

std::int64_t Detector::earliest_start() const
{
    const auto best = d_best ? static_cast<std::int64_t>(d_best->start) : d_block_start;
    return std::min(best, d_block_start) - 1;
}

void Detector::scan(const Histories& histories, std::deque<Detection>& found)
{
    d_peaks.clear();
    for (const double centre : d_band_centres) {
        scan_band(histories, centre);
    }
    d_block_start += hop();
    keep_best(found);
}

void Detector::scan_band(const Histories& histories, double centre)
{
    load_block(histories, centre);
    d_received.load(d_samples, d_live, d_threshold);
    for (const Hypothesis& hypothesis : d_hypotheses) {
        correlate(hypothesis);
        if (ops::any_window_exceeds(
                d_received.screen_limits(), d_powers.data(), d_delay_step)) {
            collect_peaks((centre + hypothesis.cfo) / d_stride);
        }
    }
}

void Detector::scan_again(const Histories& histories,
                          std::int64_t first,
                          std::size_t blocks,
                          std::deque<Detection>& found)
{
    const std::int64_t position = std::exchange(d_block_start, first);
    const std::optional<Detection> waiting = std::exchange(d_best, std::nullopt);
    for (std::size_t block = 0; block < blocks; block++) {
        scan(histories, found);
    }
    if (d_best) {
        found.push_back(*d_best);
    }
    d_block_start = position;
    d_best = waiting;
}

void Detector::load_block(const Histories& histories, double centre)
{
    if (d_chips) {
        d_antenna_samples.resize(histories.size(), d_block_size);
        d_chips->read_chips(histories,
                            d_block_start + position_of(0),
                            centre / d_stride,
                            d_antenna_samples.view());
        d_whitener.whiten(d_antenna_samples.view());
        d_samples = d_antenna_samples.view();
    } else if (histories.size() == 1) {
        d_samples = Rows(histories[0].view(d_block_start, d_block_size));
    } else {
        d_antenna_samples.resize(histories.size(), d_block_size);
        for (std::size_t antenna = 0; antenna < histories.size(); antenna++) {
            std::copy_n(histories[antenna].view(d_block_start, d_block_size).data(),
                        d_block_size,
                        d_antenna_samples[antenna].data());
        }
        d_whitener.whiten(d_antenna_samples.view());
        d_samples = d_antenna_samples.view();
    }
    for (std::size_t row = 0; row < d_samples.rows(); row++) {
        d_fft.transform(d_samples[row], d_spectra[row]);
    }
    d_live = d_whitener.live();
    d_terms = d_live * d_segments;
    d_threshold = d_thresholds[d_whitener.live() - 1];
}

void Detector::correlate(const Hypothesis& hypothesis)
{
    for (std::size_t term = 0; term < d_samples.rows() * d_segments; term++) {
        d_fft.correlate(d_spectra[term / d_segments],
                        d_filters[hypothesis.filter + term % d_segments],
                        hypothesis.shift,
                        term > 0,
                        d_powers.data());
    }
}

void Detector::collect_peaks(double cfo)
{
    const Span<const float> inverses = d_received.inverses();
    std::transform(inverses.begin(),
                   inverses.end(),
                   d_powers.begin(),
                   d_scores.begin(),
                   std::multiplies<>());
    const float block_floor = std::max(1.F, mean_score(0, d_scores.size()) - block_floor_slack);
    const float least = d_threshold * block_floor;
    const Span<const float> threshold(&least, 1);
    for (std::size_t group = 0; group < d_hop; group += ops::group_size) {
        if (!ops::any_window_exceeds(threshold, &d_scores[group], d_delay_step)) {
            continue;
        }
        const float score_floor =
            std::max(block_floor, floor_around(group + ops::group_size / 2));
        for (std::size_t first = group; first < group + ops::group_size; first++) {
            float score = 0;
            for (std::size_t i = 0; i < delays; i++) {
                score += d_scores[first + i * d_delay_step];
            }
            if (score > d_threshold * score_floor) {
                d_peaks.push_back(
                    { strongest_from(first), cfo, score / score_floor - d_threshold });
            }
        }
    }
}

//! The result is relative to white noise. The cap keeps a real peak from raising it.
float Detector::mean_score(std::size_t first, std::size_t end) const
{
    const float cap = (d_terms + (floor_cap - 1) * std::sqrt(d_terms)) * d_delay_step;
    end = std::min(end, d_scores.size());
    return ops::capped_sum({ &d_scores[first], end - first }, cap) / ((end - first) * d_terms);
}

//! A burst's onset raises only the scores after it, so the floor is also measured locally.
float Detector::floor_around(std::size_t delay) const
{
    const std::size_t reach = floor_reach * d_delay_step;
    const std::size_t first = delay - std::min(delay, reach / 4);
    return mean_score(first, first + reach) - near_floor_slack;
}

double Detector::strongest_from(std::size_t first) const
{
    const float* window = &d_scores[first];
    const float* peak = std::max_element(window, window + (delays - 1) * d_delay_step + 1);
    const std::int64_t delay = peak - d_scores.data();
    const double offset = delay > 0 ? peak_offset(peak[-1], peak[0], peak[1]) : 0;
    return d_block_start + position_of(delay) + offset * d_stride;
}

void Detector::keep_best(std::deque<Detection>& found)
{
    const auto report_if_before = [&](double position) {
        if (d_best && d_best->start + d_symbol_len < position) {
            found.push_back(*std::exchange(d_best, std::nullopt));
        }
    };
    std::sort(d_peaks.begin(), d_peaks.end(), [](const Detection& a, const Detection& b) {
        return a.start < b.start;
    });
    for (const Detection& peak : d_peaks) {
        report_if_before(peak.start);
        if (!d_best || peak.margin > d_best->margin) {
            d_best = peak;
        }
    }
    report_if_before(d_block_start);
}

} // namespace gr::boss
