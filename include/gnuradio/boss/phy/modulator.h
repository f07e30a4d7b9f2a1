// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/boss/phy/link.h>

namespace gr::boss {

//! One burst, unpadded, with |I| and |Q| at most 1.
BOSS_API std::vector<Complex> modulate(Span<const std::uint8_t> payload, const Link& link);

//! The same burst as bits for an FSK transmitter: high bit first, and 1 is the upper frequency.
//! Throws std::invalid_argument unless the link's waveform is MSK.
BOSS_API std::vector<std::uint8_t> chips(Span<const std::uint8_t> payload, const Link& link);

} // namespace gr::boss
