// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/fft.h"
#include "dsp/rows.h"
#include "dsp/sample_history.h"
#include "phy/waveform/matched_filter.h"
#include "phy/waveform/symbol_window.h"

namespace gr::boss {

//! Where a burst lies in the sample history, and how to read it.
struct Placement {
    double start; //!< position of its first sample; a whole number without pulse shaping
    double cfo;   //!< cycles per sample
    SymbolWindow window;
};

//! Cuts a burst out of the history, removes its carrier offset, and transforms its symbols.
class SymbolReader
{
public:
    //! `oversampling` is the number of history samples in one OFDM sample.
    SymbolReader(const LinkSettings& settings, double oversampling);

    //! History samples in one symbol.
    double symbol_len() const { return d_grid.symbol_len() * d_oversampling; }

    //! The history must reach this far for read(). That is a little short of the symbols' end,
    //! so that a lone burst whose timing is estimated late is still complete.
    std::int64_t end(double start, std::size_t symbols) const;

    //! Writes fft_len bins for each antenna and symbol, DC in the middle, scaled so that a
    //! direct connection gives back the cells that were sent. For MSK they are the chips.
    void read(const Histories& histories, const Placement& placement, Rows<Complex> bins);

    //! What read() does for MSK. It needs the samples from one chip before `start` on.
    void read_chips(const Histories& histories, double start, double cfo, Rows<Complex> chips);

private:
    Span<const Complex>
    at_ofdm_rate(Span<const Complex> samples, const Placement& placement, std::size_t symbols);
    void transform(Span<const Complex> samples,
                   double cfo,
                   const SymbolWindow& window,
                   Span<Complex> bins);

    Grid d_grid;
    bool d_msk;
    PulseShape d_pulse;
    double d_oversampling;
    MatchedFilter d_matched_filter;
    ForwardFft d_fft;
    std::vector<Complex> d_centred;
    std::vector<Complex> d_filtered;
    std::vector<Complex> d_taper;
    std::vector<Complex> d_last_symbol;
};

} // namespace gr::boss
