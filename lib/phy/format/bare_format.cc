// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/format/bare_format.h"

#include "common/refuse.h"

#include <functional>
#include <iomanip>
#include <numeric>

namespace gr::boss {
namespace {

std::size_t bare_bytes(const LinkSettings& settings)
{
    return (settings.bare_codewords * settings.code.bits() + 7) / 8;
}

} // namespace

BareFormat::BareFormat(const LinkSettings& settings)
    : CodewordFormat(settings, bare_bytes(settings), bare_bytes(settings)),
      d_codewords(settings.bare_codewords)
{
}

void BareFormat::lay_out(FrameLayout& layout) const
{
    layout.payload_bits = d_codewords * code().bits();
    layout.message_bytes = layout.payload_bytes;
    layout.codewords = d_codewords;
    layout.cells = first_cell(d_codewords);
}

void BareFormat::check(Span<const std::uint8_t> payload) const
{
    const std::size_t spare = 8 * payload.size() - layout(payload.size()).payload_bits;
    const unsigned last = payload[payload.size() - 1];
    if ((last & ((1U << spare) - 1)) != 0) {
        refuse("the payload's last byte is 0x",
               std::hex,
               std::setfill('0'),
               std::setw(2),
               last,
               "; its lowest ",
               spare,
               " bits fit in no codeword of the bare frame, and must be zero");
    }
}

//! Each copy may have errors of its own, so a quarter of the bytes is enough to match them.
bool BareFormat::same_payload(Span<const std::uint8_t> a, Span<const std::uint8_t> b) const
{
    const std::size_t equal = std::inner_product(
        a.begin(), a.end(), b.begin(), std::size_t{ 0 }, std::plus<>(), std::equal_to<>());
    return 4 * equal > a.size();
}

} // namespace gr::boss
