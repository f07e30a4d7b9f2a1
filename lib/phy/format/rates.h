// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/boss/span.h>

#include <cstdint>
#include <vector>

namespace gr::boss {

//! One rate of format 2. All rates have the same outer code, and differ in the word that
//! carries each of its bytes. docs/frame.md specifies them.
struct Rate {
    static constexpr int count = 7;
    static constexpr int qpsk_count = 4; //!< the cells of the first rates are powers of j
    static constexpr std::size_t word_count = 256;

    static const Rate& of(int mcs);

    //! The real numbers in a word. Two of them make a cell.
    std::size_t values() const { return parts * part_values; }
    //! The values of every word, one word after the other. A cell's mean power is 1.
    const std::vector<float>& words() const;

    int mcs;
    std::size_t parts;       //!< a word is sent in this many pieces, which lie far apart
    std::size_t part_values; //!< 2 if a part is a cell, or 1 if it is half of one
    std::size_t cells_per_pilot;
    double papr_db; //!< the peak limit that needs the least peak power
    //! The SNR of a cell at which most frames decode. The decoder's limits follow from it.
    float threshold_snr;
    //! Fewer than 1 in 1000 of the long frames that decode ever have this share of their bytes
    //! wrong. `gr_boss bench sensitivity snr` shows what giving up on them costs and saves.
    float hopeless_doubt;
};

//! The byte b at one place of the outer codeword is sent as the word (factor b) xor offset,
//! with the product in GF(256). Words that are neighbours thus mean unrelated bytes at each
//! place.
struct WordMap {
    WordMap(const Rate& rate, std::size_t place);

    std::uint8_t word_of(std::uint8_t byte) const { return times[byte] ^ offset; }
    std::uint8_t byte_of(std::uint8_t word) const { return over[word ^ offset]; }

    const std::uint8_t* times;
    const std::uint8_t* over;
    std::uint8_t offset;
};

//! A number below `count` that looks random from one index to the next. 40503 / 65536 is near
//! the golden ratio's fraction.
inline std::size_t scatter(std::size_t index, std::size_t count)
{
    return index * index * 40503 % 65536 * count / 65536;
}

} // namespace gr::boss
