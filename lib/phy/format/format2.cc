// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/format/format2.h"

#include "common/refuse.h"

#include <gnuradio/boss/code/soft_decoder.h>

#include <boost/crc.hpp>

#include <array>
#include <cstring>

namespace gr::boss {
namespace {

constexpr std::size_t crc24_bytes = 3;
//! The header's version field in each of a frame's openings. It is never that of format 1.
constexpr std::uint64_t version_fields[] = { 2, 3, 0 };
//! An opening is repeated for this many bytes, so that each repeat costs at most 0.09 dB.
constexpr std::size_t bytes_per_repeat = 384;

//! The blocks of the header's code that hold the headers of the higher rates. The 32 new ones
//! are too few, so four follow whose messages no frame of the lowest rate has.
constexpr auto rate_blocks = [] {
    std::array<std::uint64_t, 36> blocks{};
    for (std::size_t i = 0; i < blocks.size(); i++) {
        blocks[i] = i < 32 ? 32 + i : std::array{ 6, 7, 14, 15 }[i - 32];
    }
    return blocks;
}();

} // namespace

std::size_t Format2::openings_for(std::size_t payload_bytes) const
{
    const std::size_t most = waveform().repeats_opening ? std::size(version_fields) : 1;
    return std::min(1 + payload_bytes / bytes_per_repeat, most);
}

Format2::Format2(const LinkSettings& settings) : Format(settings)
{
    if (settings.bare_codewords > 0) {
        refuse("bare_codewords is ", settings.bare_codewords, "; format 2 has no bare frames");
    }
    if (settings.code != byte_code()) {
        refuse("format 2 needs the code of the preset boss-ldpc; start from that preset");
    }
}

//! It begins with the blocks of format 1's, whose receivers take the others for noise.
const Code* Format2::header_code() const
{
    static const Code code(256, 64, Format::header_code()->layers());
    return &code;
}

std::uint64_t Format2::header_message(const Header& header) const
{
    if (header.mcs == 0) {
        return (version_fields[header.opening] << length_bits) | header.payload_bytes;
    }
    const std::size_t number = (header.mcs - 1) * max_packet_bytes + header.payload_bytes - 1;
    return rate_blocks[number / 256] * 256 + number % 256;
}

std::optional<Header> Format2::header_of(std::uint64_t message) const
{
    const auto* block = std::find(rate_blocks.begin(), rate_blocks.end(), message / 256);
    if (block != rate_blocks.end()) {
        const std::size_t number = (block - rate_blocks.begin()) * 256 + message % 256;
        const Header header{ number % max_packet_bytes + 1,
                             0,
                             int(number / max_packet_bytes + 1) };
        return header.mcs < rates() ? std::optional(header) : std::nullopt;
    }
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
    layout.openings = layout.mcs == 0 ? openings_for(bytes) : 1;

    // More pilots fill the last symbol.
    const std::size_t words = layout.codewords;
    const std::size_t body = (words * layout.rate().values() + 1) / 2;
    const std::size_t pilots = layout.mcs == 0 ? (words + std::min<std::size_t>(words, 64)) / 2
                                               : body / layout.rate().cells_per_pilot;
    const std::size_t least = layout.openings * opening_cells() + body + pilots;
    layout.cells = waveform().symbols_for(least) * waveform().symbol_cells;
}

void Format2::encode_body(const FramePlan& plan,
                          Span<const std::uint8_t> payload,
                          Span<Complex> cells) const
{
    std::vector<std::uint8_t> bytes(payload.begin(), payload.end());
    const std::uint32_t crc = crc_of(plan, payload);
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
    std::copy_n(&map.known[first], cells.size(), cells.begin());
    const Rate& rate = plan.rate();
    const float* const words = rate.words().data();
    auto* const values = reinterpret_cast<float*>(cells.data());
    const auto fill_parts = [&](auto part_values) {
        const std::size_t parts = rate.parts;
        const std::uint32_t* place = map.places.data();
        for (std::size_t i = 0; i < bytes.size(); i++, place += parts) {
            const float* word =
                words + map.word_maps[i].word_of(bytes[i]) * parts * part_values;
            // A word's later parts lie later in the frame.
            for (int row = int(parts) - 1; row >= 0 && place[row] >= 2 * first; row--) {
                std::memcpy(values + (place[row] - 2 * first),
                            word + row * part_values,
                            part_values * sizeof(float));
            }
        }
    };
    // A constant size makes each copy one move.
    rate.part_values == 2 ? fill_parts(std::integral_constant<std::size_t, 2>())
                          : fill_parts(std::integral_constant<std::size_t, 1>());
}

std::uint32_t Format2::crc_of(const FramePlan& plan, Span<const std::uint8_t> payload) const
{
    const std::uint64_t header = header_message({ payload.size(), 0, plan.mcs });
    boost::crc_optimal<24, 0x864CFB, 0xB704CE> crc;
    crc.process_byte(header >> 8);
    crc.process_byte(header & 0xFF);
    crc.process_bytes(payload.data(), payload.size());
    return crc.checksum();
}

bool Format2::crc_holds(const FramePlan& plan, Span<const std::uint8_t> message) const
{
    const std::size_t payload_bytes = message.size() - crc24_bytes;
    std::uint32_t crc = 0;
    for (const std::uint8_t byte : message.subspan(payload_bytes)) {
        crc = crc << 8 | byte;
    }
    return crc == crc_of(plan, message.first(payload_bytes));
}

} // namespace gr::boss
