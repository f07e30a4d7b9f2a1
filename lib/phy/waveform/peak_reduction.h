// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/peak_limiter.h"

#include <gnuradio/boss/phy/link.h>

namespace gr::boss {

//! The limiter that gives a link its papr_db. It works on the OFDM samples, and reads them as
//! the radio will send them: through the link's pulse, or else ideally interpolated.
PeakLimiter::Settings limiter_settings(const Link& link);

} // namespace gr::boss
