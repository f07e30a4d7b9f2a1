// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/format/waveform.h"

#include "common/refuse.h"
#include "phy/waveform/grid.h"
#include "phy/waveform/msk.h"
#include "phy/waveform/pulse_shape.h"

namespace gr::boss {
namespace {

constexpr std::size_t max_ofdm_samples = 1 << 21;
constexpr std::size_t max_radio_samples = 1 << 24;
//! The detector transforms a few preambles at once.
constexpr std::size_t max_preamble_samples = 1 << 18;
//! A preamble's score cannot exceed its number of cells, however strong it is.
constexpr std::size_t least_preamble_cells = 96;

void check_even_range(const char* name, int value, int least, int most)
{
    if (value < least || value > most || value % 2 != 0) {
        refuse(name, " is ", value, "; it must be an even number from ", least, " to ", most);
    }
}

void check_preamble(const LinkSettings& settings)
{
    const Grid grid(settings);
    if (grid.preamble_cells() < least_preamble_cells) {
        refuse("training is ",
               settings.training,
               "; with ",
               settings.carriers,
               " carriers it must be at least ",
               grid.symbols_for_cells(least_preamble_cells) - 1,
               ", or the preamble is too short to detect");
    }
    const std::size_t preamble =
        grid.preamble_symbols * grid.symbol_len() * settings.upsampling;
    if (preamble > max_preamble_samples) {
        refuse("the preamble would take ",
               preamble,
               " samples, and at most ",
               max_preamble_samples,
               " are allowed: lower training, fft_len or upsampling");
    }
}

Waveform msk_waveform(const LinkSettings& settings)
{
    const auto require = [](const char* name, double value, double wanted) {
        if (value != wanted) {
            refuse(name,
                   " is ",
                   value,
                   "; the waveform 'msk' needs ",
                   wanted,
                   ", as the preset boss-msk has");
        }
    };
    require("format", settings.format, 2);
    require("fft_len", settings.fft_len, msk::symbol_chips);
    require("cp_len", settings.cp_len, 0);
    require("carriers", settings.carriers, msk::symbol_cells);
    require("rolloff", settings.rolloff, msk::bt);
    check_range("training", settings.training, 7, 63);
    check_range("upsampling", settings.upsampling, 2, 256);
    check_preamble(settings);

    const std::size_t symbol_samples = msk::symbol_chips * settings.upsampling;
    Waveform waveform{ msk::symbol_cells,
                       symbol_samples,
                       0,
                       max_radio_samples / symbol_samples,
                       std::vector<Complex>(Grid(settings).preamble_cells(), 1) };
    // At this ratio, the two are about equally likely to be missed.
    waveform.max_header_cells = waveform.preamble.size() * 3 / 4;
    waveform.repeats_opening = false;
    waveform.qpsk_only = true;
    return waveform;
}

} // namespace

Waveform Waveform::of(const LinkSettings& settings)
{
    if (is_msk(settings)) {
        return msk_waveform(settings);
    }
    if (settings.waveform != "ofdm") {
        refuse("waveform is '", settings.waveform, "'; it must be 'ofdm' or 'msk'");
    }
    check_even_range("fft_len", settings.fft_len, 16, Grid::max_fft_len);
    check_range("cp_len", settings.cp_len, 0, settings.fft_len >> 1);
    check_even_range("carriers",
                     settings.carriers,
                     std::max(8, (settings.fft_len + 7) / 8 * 2),
                     settings.fft_len - 2);
    check_range("training", settings.training, 1, 63);
    check_range("upsampling", settings.upsampling, 1, 256);
    check_range("rolloff", settings.rolloff, 0.05, 1.0);
    check_preamble(settings);

    const Grid grid(settings);
    const std::size_t symbol_samples = grid.symbol_len() * settings.upsampling;
    return { grid.carriers,
             symbol_samples,
             PulseShape(settings).shaped_length(grid.symbol_len()) - symbol_samples,
             std::min(max_ofdm_samples / grid.symbol_len(), max_radio_samples / symbol_samples),
             grid.preamble() };
}

} // namespace gr::boss
