// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

namespace gr::boss {

//! The library's release, as "major.minor.patch".
const char* version();

} // namespace gr::boss
