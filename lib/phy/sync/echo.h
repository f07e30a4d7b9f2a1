// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/sample_history.h"

namespace gr::boss {

//! Two frames with the same opening, in positions of the sample history.
struct FramePair {
    std::int64_t start; //!< of the earlier one
    std::int64_t lag;   //!< of the later one
    std::int64_t opening_len;
    std::int64_t end; //!< no sample is read from here on
    //! The sample rate over the signal's bandwidth. So many samples count as one.
    double oversampling;
};

//! Whether the frames carry the same body too, as a burst and its echo do. Then the samples
//! correlate with those one lag later throughout, at any carrier offset.
bool bodies_match(const Histories& histories, const FramePair& pair);

} // namespace gr::boss
