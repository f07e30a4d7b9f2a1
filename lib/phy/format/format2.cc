// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/format/format2.h"

#include "common/refuse.h"

#include <gnuradio/boss/code/soft_decoder.h>

#include <boost/crc.hpp>

namespace gr::boss {
namespace {

constexpr std::size_t crc24_bytes = 3;
//! The header's version field in each of a frame's openings. It is never that of format 1.
constexpr std::uint64_t version_fields[] = { 2, 3, 0 };
//! An opening is repeated for this many bytes, so that each repeat costs at most 0.09 dB.
constexpr std::size_t bytes_per_repeat = 384;

std::size_t openings_for(std::size_t payload_bytes)
{
    return std::min(1 + payload_bytes / bytes_per_repeat, std::size(version_fields));
}

} // namespace

Format2::Format2(const LinkSettings& settings) : Format(settings)
{
    if (settings.bare_codewords > 0) {
        refuse("bare_codewords is ", settings.bare_codewords, "; format 2 has no bare frames");
    }
    if (settings.code != byte_code()) {
        refuse("format 2 needs the code of the preset boss-ldpc; start from that preset");
    }
    const std::size_t length = code().length();
    d_codewords.resize(LdpcCode::field_size * length);
    for (std::size_t byte = 0; byte < LdpcCode::field_size; byte++) {
        code().encode(byte, { &d_codewords[byte * length], length });
    }
}

std::uint64_t Format2::header_message(const Header& header) const
{
    return (version_fields[header.opening] << length_bits) | header.payload_bytes;
}

std::optional<Header> Format2::header_of(std::uint64_t message) const
{
    const std::size_t bytes = message & ((1U << length_bits) - 1);
    for (std::size_t opening = 0; opening < openings_for(bytes); opening++) {
        if (message >> length_bits == version_fields[opening]) {
            return Header{ bytes, opening };
        }
    }
    return std::nullopt;
}

void Format2::lay_out(FrameLayout& layout) const
{
    const std::size_t bytes = layout.payload_bytes;
    layout.message_bytes = bytes + crc24_bytes;
    // Short codes get more than twice their message, so that all lengths work at about one SNR.
    const std::size_t extra = bytes < 32 ? std::min<std::size_t>((40 - bytes) / 8, 3) : 0;
    layout.codewords = 2 * layout.message_bytes + extra;
    layout.openings = openings_for(bytes);

    // More pilots fill the last symbol.
    const std::size_t pilots =
        (layout.codewords + std::min<std::size_t>(layout.codewords, 64)) / 2;
    const std::size_t least =
        layout.openings * opening_cells() + layout.codewords * layout.codeword_cells + pilots;
    layout.cells = waveform().symbols_for(least) * waveform().symbol_cells;
}

void Format2::encode_body(const FramePlan& plan,
                          Span<const std::uint8_t> payload,
                          Span<Complex> cells) const
{
    std::vector<std::uint8_t> bytes(payload.begin(), payload.end());
    const std::uint32_t crc = crc_of(payload);
    for (std::size_t i = crc24_bytes; i-- > 0;) {
        bytes.push_back(crc >> (8 * i));
    }
    bytes.resize(plan.codewords);
    plan.cell_map().outer_code.encode({ bytes.data(), plan.message_bytes }, bytes);
    fill(plan, bytes, cells.subspan(opening_cells()));
}

void Format2::fill(const FramePlan& plan,
                   Span<const std::uint8_t> bytes,
                   Span<Complex> cells) const
{
    const CellMap& map = plan.cell_map();
    const std::size_t first = plan.cells - cells.size();
    const std::size_t length = plan.codeword_cells;
    std::copy_n(&map.known[first], cells.size(), cells.begin());
    for (std::size_t codeword = 0; codeword < bytes.size(); codeword++) {
        const std::uint32_t* const places = &map.places[codeword * length];
        for (std::size_t i = 0; i < length; i++) {
            if (places[i] >= first) {
                cells[places[i] - first] = d_codewords[bytes[codeword] * length + i];
            }
        }
    }
}

std::uint32_t Format2::crc_of(Span<const std::uint8_t> payload) const
{
    const std::uint64_t header = header_message({ payload.size() });
    boost::crc_optimal<24, 0x864CFB, 0xB704CE> crc;
    crc.process_byte(header >> 8);
    crc.process_byte(header & 0xFF);
    crc.process_bytes(payload.data(), payload.size());
    return crc.checksum();
}

bool Format2::crc_holds(Span<const std::uint8_t> message) const
{
    const std::size_t payload_bytes = message.size() - crc24_bytes;
    std::uint32_t crc = 0;
    for (const std::uint8_t byte : message.subspan(payload_bytes)) {
        crc = crc << 8 | byte;
    }
    return crc == crc_of(message.first(payload_bytes));
}

} // namespace gr::boss
