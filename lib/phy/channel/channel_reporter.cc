// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/channel/channel_reporter.h"

#include "dsp/phasors.h"
#include "dsp/power_ops.h"
#include "phy/format/waveform.h"

namespace gr::boss {
namespace {

//! A dead antenna reports this SNR, and not minus infinity in dB.
constexpr float least_snr = 1e-10F;

} // namespace

ChannelReporter::ChannelReporter(const Link& link, std::size_t antennas)
    : d_settings(link.settings()),
      d_grid(d_settings),
      d_msk(is_msk(d_settings)),
      d_estimator(d_grid, antennas),
      d_distortion(link)
{
}

ChannelReports ChannelReporter::report(const FrameInfo& info,
                                       const ChannelState& state,
                                       const Whitener& whitener,
                                       Rows<const Complex> cells)
{
    FrameInfo refined{ {}, info.sample_index, info.cfo_hz, info.folded };
    refined.cfo_hz += state.phase_drift * d_settings.sample_rate /
                      (two_pi * d_grid.symbol_len() * d_settings.upsampling);
    const auto of_antenna = [&](Span<const Complex> gains,
                                CellLevels levels,
                                Span<const Complex> own) {
        return in_radio_terms(
            refined,
            gains,
            d_msk ? levels : d_distortion.separate(without_leakage(info, levels), own, info));
    };
    if (cells.rows() == 1) {
        return { of_antenna(state.gains[0], state.levels, cells[0]), {} };
    }

    d_gains.assign(state.gains);
    whitener.undo(d_gains.view());
    d_levels.clear();
    if (!state.antenna_levels.empty()) {
        rescale_streams(whitener, state.antenna_levels);
    }
    const Span<const Complex> opening = info.plan->opening().values;
    d_cells.assign(cells.columns(0, (d_msk ? 2 : 1) * opening.size()));
    whitener.undo(d_cells.view());
    if (state.antenna_levels.empty()) {
        measure_antennas(opening);
    }

    ChannelReports reports;
    float summed_snr = 0;
    for (std::size_t antenna = 0; antenna < cells.rows(); antenna++) {
        reports.antennas.push_back(
            of_antenna(d_gains[antenna], d_levels[antenna], d_cells[antenna]));
        summed_snr += std::pow(10.F, reports.antennas.back().snr_db / 10);
    }
    reports.channel =
        *std::max_element(reports.antennas.begin(),
                          reports.antennas.end(),
                          [](const auto& a, const auto& b) { return a.snr_db < b.snr_db; });
    // The antennas' sum misses what nulling an interferer gains. The combined figure is too low
    // for a strong signal, which the whitener takes for interference. So the higher one counts.
    // A higher rate's whitener has already taken the leakage for noise.
    const ChannelReport combined =
        in_radio_terms(refined,
                       state.gains[0],
                       info.plan->mcs > 0 ? state.levels : without_leakage(info, state.levels));
    reports.channel.snr_db = std::max(combined.snr_db, 10 * std::log10(summed_snr));
    return reports;
}

void ChannelReporter::measure_antennas(Span<const Complex> known)
{
    if (d_msk) {
        d_chips.measure(d_cells.view(), known);
    } else {
        d_estimator.train(0, d_cells.view(), known);
    }
    for (std::size_t antenna = 0; antenna < d_cells.rows(); antenna++) {
        d_levels.push_back(
            { ops::energy(d_gains[antenna]) / d_grid.carriers,
              (d_msk ? d_chips.levels(antenna) : d_estimator.levels(antenna)).noise });
    }
}

//! The whitener of a non-coherent link only scales each antenna, so its levels scale back.
void ChannelReporter::rescale_streams(const Whitener& whitener, Span<const CellLevels> levels)
{
    d_cells.resize(levels.size(), 1);
    std::fill_n(d_cells[0].data(), levels.size(), 1);
    whitener.undo(d_cells.view());
    for (std::size_t antenna = 0; antenna < levels.size(); antenna++) {
        const float power = std::norm(d_cells[antenna][0]);
        d_levels.push_back({ power * levels[antenna].signal, power * levels[antenna].noise });
    }
}

SymbolWindow ChannelReporter::window_of(const FrameInfo& info) const
{
    return info.folded ? SymbolWindow::folded(d_grid) : SymbolWindow::plain(d_grid, 0);
}

CellLevels ChannelReporter::without_leakage(const FrameInfo& info, CellLevels levels) const
{
    const float leaked = window_of(info).leakage() * levels.signal;
    return { levels.signal, std::max(levels.noise - leaked, levels.noise / 2) };
}

ChannelReport ChannelReporter::in_radio_terms(const FrameInfo& info,
                                              Span<const Complex> gains,
                                              CellLevels levels) const
{
    ChannelReport report;
    report.noise_var = d_msk ? levels.noise * 2 * d_settings.upsampling
                             : levels.noise / cell_noise_gain(d_settings, window_of(info));
    const double snr = levels.signal * (d_msk ? 1 : Link::burst_power) / report.noise_var;
    report.snr_db = 10 * std::log10(snr > least_snr ? snr : least_snr);
    report.cfo_hz = info.cfo_hz;
    report.gains.resize(d_grid.fft_len);
    d_grid.scatter(gains.data(), report.gains.data());
    return report;
}

} // namespace gr::boss
