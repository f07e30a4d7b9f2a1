// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/boss/phy/demodulator.h>

#include "dsp/phasors.h"
#include "dsp/power_ops.h"
#include "dsp/vector_ops.h"
#include "phy/channel/given_channel.h"
#include "phy/rx/frame_decoder.h"
#include "phy/sync/front_end.h"
#include "phy/sync/header_reader.h"
#include "phy/waveform/peak_distortion.h"

#include <spdlog/fmt/fmt.h>

#include <stdexcept>

namespace gr::boss {
namespace {

void check(const KnownChannel& truth, std::size_t samples)
{
    if (truth.taps.empty()) {
        throw std::invalid_argument("taps is empty; it must hold at least one path");
    }
    if (!(truth.delay >= 0 && truth.delay <= samples)) {
        throw std::invalid_argument(
            fmt::format("delay is {}; it must be from 0 to the number of samples, {}",
                        truth.delay,
                        samples));
    }
    if (!std::isfinite(truth.cfo_hz) || !std::isfinite(truth.noise_var) ||
        truth.noise_var < 0) {
        throw std::invalid_argument(
            fmt::format("cfo_hz is {} and noise_var is {}; both must be finite, and noise_var "
                        "not negative",
                        truth.cfo_hz,
                        truth.noise_var));
    }
}

//! The gains that the true paths give each FFT bin, read from radio sample `start` on.
std::vector<Complex> true_gains(const LinkSettings& settings,
                                const KnownChannel& truth,
                                double start,
                                const SymbolWindow& window)
{
    const Grid grid(settings);
    std::vector<Complex> gains(grid.fft_len);
    if (is_msk(settings)) {
        // The reader's phase is that of one chip before the start.
        const std::size_t path = std::lround((start - truth.delay) / settings.upsampling);
        const double turns =
            truth.cfo_hz / settings.sample_rate * (start - settings.upsampling);
        gains.assign(gains.size(), truth.taps[path] * Complex(phasor(two_pi * turns)));
        return gains;
    }
    std::vector<Complex> ramp(grid.fft_len);
    for (std::size_t i = 0; i < truth.taps.size(); i++) {
        const double delay = (truth.delay - start) / settings.upsampling + i;
        float captured = 0;
        for (std::size_t n = 0; n < grid.symbol_len(); n++) {
            captured += window.weight(n + std::lround(delay)) / grid.fft_len;
        }
        ops::fill_phasors(two_pi * truth.cfo_hz / settings.sample_rate * start + M_PI * delay,
                          -two_pi * delay / grid.fft_len,
                          ramp);
        for (std::size_t bin = 0; bin < gains.size(); bin++) {
            gains[bin] += truth.taps[i] * captured * ramp[bin];
        }
    }
    return gains;
}

} // namespace

std::optional<Packet>
decode_known(Span<const Complex> samples, const Link& link, const KnownChannel& truth)
{
    check(truth, samples.size());
    const LinkSettings& settings = link.settings();
    const Format& format = link.frame_format();
    const Grid grid(settings);
    FrontEnd front_end(settings, std::abs(truth.cfo_hz), 1);
    const double decimation = front_end.decimation();
    const double oversampling = settings.upsampling / decimation;
    SymbolReader symbols(settings, oversampling);

    Histories histories(1);
    histories[0].reset(std::ceil(2 * oversampling));
    const SampleHistory& history = histories[0];
    const std::vector<Complex> silence(grid.symbol_len() * settings.upsampling);
    for (const Span<const Complex>& part : { samples, Span<const Complex>(silence) }) {
        front_end.append({ &part, 1 }, histories);
    }

    const auto strongest =
        std::max_element(truth.taps.begin(), truth.taps.end(), [](Complex a, Complex b) {
            return std::norm(a) < std::norm(b);
        });
    const double arrival = truth.delay + (strongest - truth.taps.begin()) * settings.upsampling;
    const double cfo = truth.cfo_hz * decimation / settings.sample_rate;
    const Detection detection{ arrival / decimation, cfo, INFINITY };
    if (symbols.end(detection.start + 1, format.opening_symbols()) > history.end()) {
        return std::nullopt;
    }
    std::optional<Arrival> found =
        HeaderReader::of(link, 1, oversampling, symbols)->read(histories, detection);
    if (!found || symbols.end(found->placement.start, found->plan->symbols) > history.end()) {
        return std::nullopt;
    }
    Placement& placement = found->placement;
    placement.cfo = cfo;
    if (is_msk(settings)) {
        placement.start = detection.start;
    }

    RowBuffer bins(1, found->plan->symbols * grid.fft_len);
    symbols.read(histories, placement, bins.view());
    const double start = placement.start * decimation;
    const PeakDistortion transmitter = settings.papr_db && !is_msk(settings)
                                           ? *PeakDistortion::of(settings, *settings.papr_db)
                                           : PeakDistortion{ 1, 0, 0, {}, {} };
    std::vector<Complex> gains = true_gains(settings, truth, start, placement.window);
    ops::scale(gains, transmitter.gain);

    CellLevels levels;
    for (std::size_t carrier = 0; carrier < grid.carriers; carrier++) {
        levels.signal += std::norm(gains[grid.fft_len / 2 + grid.frequency(carrier)]);
    }
    levels.signal /= grid.carriers;
    levels.noise = truth.noise_var * cell_noise_gain(settings, placement.window) +
                   (placement.window.leakage() + transmitter.in_cells + 1e-6) * levels.signal;
    if (is_msk(settings)) {
        levels.noise = truth.noise_var / (2 * settings.upsampling) + 1e-3 * levels.signal;
    }
    const FrameInfo info{ found->plan,
                          static_cast<std::uint64_t>(std::llround(start)),
                          truth.cfo_hz,
                          placement.window.is_folded() };
    const FrameDecoder::Result result =
        FrameDecoder(link, 1, GivenChannel(levels))
            .decode(info, bins.view(), Rows<const Complex>(gains));
    const Packet* packet = std::get_if<Packet>(&result);
    return packet != nullptr ? std::optional(*packet) : std::nullopt;
}

} // namespace gr::boss
