// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/waveform/peak_distortion.h"

#include "dsp/power_ops.h"
#include "dsp/vector_ops.h"
#include "phy/format/scrambler.h"
#include "phy/waveform/burst_builder.h"
#include "phy/waveform/peak_reduction.h"
#include "phy/waveform/symbol_reader.h"

#include <mutex>
#include <tuple>

namespace gr::boss {
namespace {

constexpr std::size_t filler_cells = 2048;
constexpr std::size_t most_preamble_symbols = 8;
constexpr std::size_t max_kept_distortions = 512;

//! `settings` have no upsampling.
std::vector<Complex> cells_of(const LinkSettings& settings, Span<const Complex> samples)
{
    const Grid grid(settings);
    const std::size_t symbols = samples.size() / grid.symbol_len();
    Histories histories(1);
    histories[0].reset(0);
    std::copy(samples.begin(), samples.end(), histories[0].extend(samples.size()));
    RowBuffer bins(1, symbols * grid.fft_len);
    SymbolReader(settings, 1)
        .read(histories, { 0, 0, SymbolWindow::plain(grid, grid.cp_len / 2) }, bins.view());
    std::vector<Complex> cells(symbols * grid.carriers);
    for (std::size_t symbol = 0; symbol < symbols; symbol++) {
        grid.gather(&bins[0][symbol * grid.fft_len], &cells[symbol * grid.carriers]);
    }
    descramble(cells);
    return cells;
}

//! The gain that best turns `plain` into `sent`, and the power of the rest over that part's.
std::pair<float, float> split(Span<const Complex> sent, Span<const Complex> plain)
{
    const float shared = ops::correlate(sent, plain.data()).real();
    const float gain = shared / ops::energy(plain);
    return { gain, std::max(ops::energy(sent) / (gain * shared) - 1, 0.F) };
}

PeakDistortion measure_distortion(LinkSettings settings, double papr_db)
{
    settings.papr_db = papr_db;
    PeakLimiter limiter(limiter_settings(Link(settings)));
    // The receiver's filter undoes the pulse, so the OFDM samples are what counts.
    settings.papr_db.reset();
    settings.upsampling = 1;
    BurstBuilder builder{ Link(settings) };
    const Span<const Complex> plain = builder.build(std::vector<Complex>(filler_cells, 1));
    std::vector<Complex> sent(plain.begin(), plain.end());
    limiter.limit(sent);

    PeakDistortion found{};
    found.preamble = cells_of(settings, sent);
    found.in_burst = split(sent, plain).second;
    std::tie(found.gain, found.in_cells) = split(found.preamble, cells_of(settings, plain));
    const Grid grid(settings);
    found.preamble.resize(std::min(grid.preamble_symbols, most_preamble_symbols) *
                          grid.carriers);
    found.inverse_energies.resize(grid.carriers);
    for (std::size_t first = 0; first < found.preamble.size(); first += grid.carriers) {
        ops::add_powers({ &found.preamble[first], grid.carriers },
                        found.inverse_energies.data());
    }
    for (float& energy : found.inverse_energies) {
        energy = 1 / energy;
    }
    return found;
}

} // namespace

std::shared_ptr<const PeakDistortion> PeakDistortion::of(const LinkSettings& settings,
                                                         double papr_db)
{
    const auto key = std::tuple(settings.fft_len,
                                settings.cp_len,
                                settings.carriers,
                                settings.training,
                                settings.upsampling,
                                settings.rolloff,
                                papr_db);
    static std::mutex mutex;
    static std::map<std::remove_const_t<decltype(key)>,
                    std::shared_ptr<const PeakDistortion>,
                    std::less<>>
        kept;
    std::unique_lock lock(mutex);
    if (const auto known = kept.find(key); known != kept.end()) {
        return known->second;
    }
    lock.unlock();
    const auto made =
        std::make_shared<const PeakDistortion>(measure_distortion(settings, papr_db));
    lock.lock();
    if (kept.size() == max_kept_distortions) {
        kept.clear();
    }
    return kept[key] = made;
}

} // namespace gr::boss
