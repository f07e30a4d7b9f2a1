// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/channel/channel_sounder.h"

#include "phy/format/waveform.h"

namespace gr::boss {

ChannelSounder::ChannelSounder(const Link& link, std::size_t antennas)
    : d_coherent(link.settings().coherent),
      d_grid(link.settings()),
      d_loader(link.settings()),
      d_estimator(d_grid, antennas),
      d_flat_channel(d_grid),
      d_reporter(link, antennas),
      d_bin_gains(antennas, d_grid.fft_len)
{
    if (is_msk(link.settings())) {
        d_chips.emplace();
    }
}

Rows<const Complex> ChannelSounder::measure(const FrameInfo& info, Rows<const Complex> bins)
{
    const Span<const Complex> opening = info.plan->opening().values;
    const std::size_t symbols = d_grid.symbols_for_cells(opening.size());
    d_cells = d_loader.load(bins.columns(0, symbols * d_grid.fft_len), info);
    if (d_chips) {
        d_carrier_gains = d_chips->measure(d_cells, opening).gains;
    } else {
        d_estimator.train(0, d_cells, opening);
        if (info.folded && d_loader.quieten_carriers(d_estimator.solve_each_carrier())) {
            d_estimator.train(0, d_cells, opening);
        }
        d_carrier_gains = d_estimator.solve();
    }
    for (std::size_t antenna = 0; antenna < bins.rows(); antenna++) {
        d_grid.scatter(d_carrier_gains[antenna].data(), d_bin_gains[antenna].data());
    }
    d_loader.whitener().undo(d_bin_gains.view());
    return d_bin_gains.view();
}

std::vector<Complex> ChannelSounder::equalise(const FrameInfo& info, Rows<const Complex> bins)
{
    // Later ones would need the phase to be tracked.
    constexpr std::size_t most_cells = 416;
    const Span<const Complex> opening = info.plan->opening().values;
    const std::size_t end = std::min(info.plan->cells, opening.size() + most_cells);
    d_cells =
        d_loader.load(bins.columns(0, d_grid.symbols_for_cells(end) * d_grid.fft_len), info);
    if (d_chips) {
        d_chips->measure(d_cells, opening);
        std::vector<Complex> cells(end);
        msk::cells_of(d_chips->combine(d_cells), cells);
        return { cells.begin() + opening.size(), cells.end() };
    }
    d_estimator.train(0, d_cells, opening);
    const Rows<const Complex> gains = d_estimator.solve();
    std::vector<Complex> cells;
    for (std::size_t cell = opening.size(); cell < end; cell++) {
        Complex sum;
        float weight = 1e-30F;
        for (std::size_t antenna = 0; antenna < gains.rows(); antenna++) {
            const Complex gain = gains[antenna][cell % d_grid.carriers];
            sum += d_cells[antenna][cell] * std::conj(gain);
            weight += std::norm(gain);
        }
        cells.push_back(sum / weight);
    }
    return cells;
}

ChannelReports ChannelSounder::report(const FrameInfo& info)
{
    const ChannelState state = d_chips ? d_chips->measure(d_cells, info.plan->opening().values)
                               : d_coherent
                                   ? ChannelState{ d_carrier_gains, d_estimator.levels() }
                                   : measure_each_symbol(info.plan->opening().values);
    return d_reporter.report(info, state, d_loader.whitener(), d_cells);
}

ChannelState ChannelSounder::measure_each_symbol(Span<const Complex> opening)
{
    d_flat_channel.start(d_cells, d_loader.whitener().live(), opening);
    for (std::size_t first = 0; first < opening.size(); first += d_grid.carriers) {
        d_flat_channel.observe(first / d_grid.carriers);
        d_flat_channel.learn_and_measure(opening.subspan(first, d_grid.carriers));
    }
    return d_flat_channel.state();
}

} // namespace gr::boss
