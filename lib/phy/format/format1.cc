// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/format/format1.h"

#include <boost/crc.hpp>

namespace gr::boss {
namespace {

//! The syndrome of each single bit, counting bytes from the last and bits from the highest.
std::vector<std::uint32_t> make_bit_syndromes()
{
    constexpr std::uint32_t reflected_polynomial = 0xEDB88320;
    std::vector<std::uint32_t> syndromes(8 * (Format::max_packet_bytes + Format1::crc_bytes));
    std::uint32_t value = 1U << 31;
    for (std::uint32_t& syndrome : syndromes) {
        syndrome = value;
        value = (value >> 1) ^ ((value & 1) != 0 ? reflected_polynomial : 0);
    }
    return syndromes;
}

} // namespace

std::uint64_t Format1::header_message(const Header& header) const
{
    return (version() << length_bits) | header.payload_bytes;
}

std::optional<Header> Format1::header_of(std::uint64_t message) const
{
    if (static_cast<int>(message >> length_bits) != version()) {
        return std::nullopt;
    }
    return Header{ message & ((1U << length_bits) - 1) };
}

void Format1::lay_out(FrameLayout& layout) const
{
    layout.message_bytes = layout.payload_bytes + crc_bytes;
    layout.codewords = (8 * layout.message_bytes + code().bits() - 1) / code().bits();
    layout.cells = first_cell(layout.codewords);
}

void Format1::encode_body(const FramePlan& plan,
                          Span<const std::uint8_t> payload,
                          Span<Complex> cells) const
{
    std::vector<std::uint8_t> bytes(payload.begin(), payload.end());
    const std::uint32_t crc = crc_of(payload);
    for (std::size_t i = 0; i < crc_bytes; i++) {
        bytes.push_back(crc >> (8 * i));
    }
    encode_bytes(plan, bytes, cells);
}

std::uint32_t Format1::crc_of(Span<const std::uint8_t> payload) const
{
    const std::uint64_t header = header_message({ payload.size() });
    boost::crc_32_type crc;
    crc.process_byte(header >> 8);
    crc.process_byte(header & 0xFF);
    crc.process_bytes(payload.data(), payload.size());
    return crc.checksum();
}

std::uint32_t Format1::syndrome(Span<const std::uint8_t> frame_bytes) const
{
    const std::size_t payload_bytes = frame_bytes.size() - crc_bytes;
    std::uint32_t syndrome = crc_of(frame_bytes.first(payload_bytes));
    for (std::size_t i = 0; i < crc_bytes; i++) {
        syndrome ^= std::uint32_t{ frame_bytes[payload_bytes + i] } << (8 * i);
    }
    return syndrome;
}

std::uint32_t Format1::syndrome_change(std::size_t frame_bytes,
                                       std::size_t codeword,
                                       std::uint64_t flips) const
{
    static const std::vector<std::uint32_t> bit_syndromes = make_bit_syndromes();
    const std::size_t bits = code().bits();
    std::uint32_t change = 0;
    for (; flips != 0; flips &= flips - 1) {
        const std::size_t position = (codeword + 1) * bits - 1 - __builtin_ctzll(flips);
        if (position < 8 * frame_bytes) {
            change ^= bit_syndromes[8 * (frame_bytes - 1 - position / 8) + position % 8];
        }
    }
    return change;
}

} // namespace gr::boss
