// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/waveform/symbol_reader.h"

#include "dsp/phasors.h"
#include "dsp/vector_ops.h"
#include "phy/format/waveform.h"

#include <array>

namespace gr::boss {

SymbolReader::SymbolReader(const LinkSettings& settings, double oversampling)
    : d_grid(settings),
      d_msk(is_msk(settings)),
      d_pulse(settings),
      d_oversampling(oversampling),
      d_matched_filter(d_pulse, oversampling),
      d_fft(d_grid.fft_len),
      d_taper(d_grid.symbol_len()),
      d_last_symbol(d_grid.symbol_len())
{
}

std::int64_t SymbolReader::end(double start, std::size_t symbols) const
{
    const std::size_t slack = std::max<std::size_t>(2, d_grid.cp_len / 4);
    const std::size_t samples = d_pulse.half_span() + symbols * d_grid.symbol_len() - slack;
    return std::floor(start + samples * d_oversampling);
}

void SymbolReader::read(const Histories& histories,
                        const Placement& placement,
                        Rows<Complex> bins)
{
    if (d_msk) {
        read_chips(histories, placement.start, placement.cfo, bins);
        return;
    }
    const std::size_t symbols = bins.length() / d_grid.fft_len;
    const std::int64_t first = std::floor(placement.start);
    const std::size_t count = end(placement.start, symbols) - first;
    for (std::size_t antenna = 0; antenna < histories.size(); antenna++) {
        const Span<const Complex> samples = histories[antenna].view(first, count);
        if (d_pulse.active()) {
            transform(
                at_ofdm_rate(samples, placement, symbols), 0, placement.window, bins[antenna]);
        } else {
            transform(samples, placement.cfo, placement.window, bins[antenna]);
        }
    }
}

void SymbolReader::read_chips(const Histories& histories,
                              double start,
                              double cfo,
                              Rows<Complex> chips)
{
    const std::size_t symbols = chips.length() / d_grid.fft_len;
    const std::int64_t last = end(start, symbols);
    // The first pulse peaks at the end of the first chip, and so begins before the burst.
    const Placement placement{ start - d_oversampling, cfo, SymbolWindow::plain(d_grid, 0) };
    const std::int64_t first = std::floor(placement.start);
    for (std::size_t antenna = 0; antenna < histories.size(); antenna++) {
        const Span<const Complex> filtered =
            at_ofdm_rate(histories[antenna].view(first, last - first), placement, symbols);
        std::copy(filtered.begin(), filtered.end(), chips[antenna].begin());
    }
}

//! The offset goes first, so that the filter is matched however large the offset is.
Span<const Complex> SymbolReader::at_ofdm_rate(Span<const Complex> samples,
                                               const Placement& placement,
                                               std::size_t symbols)
{
    d_filtered.resize(symbols * d_grid.symbol_len());
    d_centred.resize(d_matched_filter.input_length(d_filtered.size()));
    std::fill(d_centred.begin() + samples.size(), d_centred.end(), 0);

    const double fraction = placement.start - std::floor(placement.start);
    const double step = -two_pi * placement.cfo;
    std::array<Complex, 128> wave;
    ops::fill_phasors(0, step, wave);
    for (std::size_t i = 0; i < samples.size(); i += wave.size()) {
        ops::multiply(samples.subspan(i, std::min(wave.size(), samples.size() - i)),
                      wave.data(),
                      Complex(phasor(step * (i - fraction))),
                      &d_centred[i]);
    }
    d_matched_filter.apply(d_centred.data(), fraction, d_filtered);
    return d_filtered;
}

void SymbolReader::transform(Span<const Complex> samples,
                             double cfo,
                             const SymbolWindow& window,
                             Span<Complex> bins)
{
    const std::size_t fft_len = d_grid.fft_len;
    const std::size_t cp_len = d_grid.cp_len;
    const std::size_t symbol_len = d_grid.symbol_len();

    // Half a cycle per sample moves DC to the middle bin.
    ops::fill_phasors(M_PI * cp_len, M_PI - two_pi * cfo, d_taper);
    const float scale = std::sqrt(d_grid.carriers / Link::burst_power) / fft_len;
    std::size_t first = 0;
    for (const std::size_t edge : window.edges()) {
        ops::scale({ d_taper.data() + first, edge - first }, scale * window.weight(first));
        first = edge;
    }

    const std::complex<double> step = phasor(-two_pi * cfo * symbol_len);
    std::complex<double> rotation = 1;
    for (std::size_t symbol = 0; symbol < bins.size() / fft_len; symbol++, rotation *= step) {
        Span<const Complex> rest = samples.subspan(symbol * symbol_len);
        if (rest.size() < symbol_len) {
            const auto tail = std::copy(rest.begin(), rest.end(), d_last_symbol.begin());
            std::fill(tail, d_last_symbol.end(), 0);
            rest = d_last_symbol;
        }
        ops::fold(rest.first(symbol_len), d_taper.data(), Complex(rotation), d_fft.input());
        std::copy_n(d_fft.execute().data(), fft_len, &bins[symbol * fft_len]);
    }
}

} // namespace gr::boss
