// SPDX-License-Identifier: GPL-3.0-or-later
#include "code/tables.h"
#include "code/validation.h"
#include "common/refuse.h"

#include <gnuradio/boss/code/code.h>
#include <gnuradio/boss/code/simd.h>

#include <tuple>

namespace gr::boss {

namespace {

void check_sizes(int length, int blocks, int crc)
{
    apply_simd_environment();
    check_range("length", length, Code::min_length, Code::max_length);
    check_range("blocks", blocks, 1, length);
    check_range("crc", crc, 0, Code::max_crc);
}

} // namespace

Code::Code(
    int length, int blocks, std::vector<Layer> layers, int crc, const std::string& dictionary)
{
    check_sizes(length, blocks, crc);
    const auto kind = coding::Dictionary::kind_of(lower_case(dictionary), length);
    coding::check_layers(length, layers);
    d_tables = std::make_shared<coding::Tables>(length, blocks, std::move(layers), crc, kind);
    coding::check_distinct(*d_tables, false);
}

Code::Code(
    int length, int blocks, std::vector<Layer> layers, int crc, Span<const Complex> columns)
{
    check_sizes(length, blocks, crc);
    coding::check_layers(length, layers);
    d_tables = std::make_shared<coding::Tables>(length,
                                                blocks,
                                                std::move(layers),
                                                crc,
                                                coding::Dictionary::Kind::given,
                                                coding::GivenBlocks(length, blocks, columns));
    coding::check_distinct(*d_tables, false);
}

int Code::length() const { return d_tables->dictionary.length(); }
int Code::blocks() const { return d_tables->blocks; }
int Code::crc() const { return d_tables->mapping.crc(); }
int Code::bits() const { return d_tables->mapping.bits(); }
const std::vector<Layer>& Code::layers() const { return d_tables->layers; }
const std::string& Code::dictionary() const { return d_tables->dictionary.name(); }

void Code::encode(std::uint64_t message, Span<Complex> codeword) const
{
    if (bits() < max_bits && message >> bits() != 0) {
        refuse("message is ",
               message,
               ", but must be from 0 to ",
               (std::uint64_t(1) << bits()) - 1,
               " (",
               bits(),
               " bits)");
    }
    if (codeword.size() != std::size_t(length())) {
        refuse("the codeword has room for ",
               codeword.size(),
               " symbols, but must have ",
               length());
    }
    coding::Word word;
    d_tables->mapping.place(message, word);
    d_tables->encoder.encode(word, codeword.data());
}

void Code::write_block(int block, Span<Complex> columns) const
{
    const int size = length();
    check_range("block", block, 0, blocks() - 1);
    check_range("the room for a block", columns.size(), size * size, size * size);
    const coding::Dictionary& used = d_tables->dictionary;
    if (block < used.blocks() || used.given() != nullptr) {
        used.write_block(block, columns.data());
    } else { // The tables leave out the blocks that carry nothing.
        coding::Dictionary(used.kind(), size, block + 1, {}).write_block(block, columns.data());
    }
}

bool operator==(const Layer& a, const Layer& b)
{
    return std::tie(a.alphabet, a.k, a.candidates, a.arranged) ==
           std::tie(b.alphabet, b.k, b.candidates, b.arranged);
}

bool operator==(const Code& a, const Code& b)
{
    const coding::GivenBlocks* given = a.tables().dictionary.given();
    return a.length() == b.length() && a.blocks() == b.blocks() && a.crc() == b.crc() &&
           a.dictionary() == b.dictionary() && a.layers() == b.layers() &&
           (given == nullptr || given->columns() == b.tables().dictionary.given()->columns());
}

} // namespace gr::boss
