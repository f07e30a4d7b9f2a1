// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/format/rates.h"

#include "ldpc/field.h"

#include <gnuradio/boss/code/soft_decoder.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

namespace gr::boss {
namespace {

// clang-format off
constexpr Rate rate_table[Rate::count] = {
//    mcs  parts  part_values  cells_per_pilot  papr_db  threshold_snr  hopeless_doubt
    { 0,   32,    2,           64,              3,       0.1205F,       0.52F },
    { 1,   16,    2,           48,              2,       0.225F,        0.62F },
    { 2,   8,     2,           32,              2,       0.47F,         0.7F },
    { 3,   4,     2,           32,              2.5,     1.15F,         0.8F },
    { 4,   4,     1,           24,              4,       3.8F,          0.8F },
    { 5,   3,     1,           24,              5,       7.2F,          0.8F },
    { 6,   2,     1,           20,              7,       24,            0.8F },
};
// clang-format on

using Words = std::vector<float>;

Words boss_words(const Code& code)
{
    Words words(2 * Rate::word_count * code.length());
    auto* const cells = reinterpret_cast<Complex*>(words.data());
    for (std::size_t word = 0; word < Rate::word_count; word++) {
        code.encode(word, { cells + word * code.length(), std::size_t(code.length()) });
    }
    return words;
}

//! The first cells of the octacode's words, which are a BOSS code of 8 cells and 8 blocks. A
//! word's four digits in base 4 weigh these rows of quarter turns.
Words octacode_words(std::size_t cells)
{
    constexpr int rows[4][8] = { { 1, 0, 0, 0, 3, 1, 2, 1 },
                                 { 0, 1, 0, 0, 1, 2, 3, 1 },
                                 { 0, 0, 1, 0, 3, 3, 3, 2 },
                                 { 0, 0, 0, 1, 2, 3, 1, 1 } };
    constexpr float cosines[] = { 1, 0, -1, 0 };
    Words words;
    for (std::size_t word = 0; word < Rate::word_count; word++) {
        for (std::size_t cell = 0; cell < cells; cell++) {
            std::size_t turns = 0;
            for (std::size_t digit = 0; digit < 4; digit++) {
                turns += (word >> (2 * digit)) * rows[digit][cell];
            }
            words.insert(words.end(), { cosines[turns % 4], cosines[(turns + 3) % 4] });
        }
    }
    return words;
}

//! The 128 shortest points with odd coordinates whose first is positive, and their negatives.
Words lattice_words(std::size_t dimensions)
{
    constexpr int reach = 17;
    using Point = std::array<int, 5>; // its squared length, then its coordinates
    std::vector<Point> points(1);
    for (std::size_t axis = 1; axis <= dimensions; axis++) {
        std::vector<Point> longer;
        for (const Point& point : points) {
            for (int value = axis == 1 ? 1 : -reach; value <= reach; value += 2) {
                longer.push_back(point);
                longer.back()[axis] = value;
                longer.back()[0] += value * value;
            }
        }
        std::sort(longer.begin(), longer.end());
        longer.resize(std::min(longer.size(), Rate::word_count / 2));
        points = longer;
    }
    Words words;
    for (const int sign : { 1, -1 }) {
        for (const Point& point : points) {
            for (std::size_t axis = 1; axis <= dimensions; axis++) {
                words.push_back(sign * point[axis]);
            }
        }
    }
    const double energy = std::inner_product(words.begin(), words.end(), words.begin(), 0.0);
    for (float& value : words) {
        value *= std::sqrt(words.size() / (2 * energy));
    }
    return words;
}

} // namespace

const Rate& Rate::of(int mcs) { return rate_table[mcs]; }

const std::vector<float>& Rate::words() const
{
    static const Words all[count] = {
        boss_words(byte_code()),
        boss_words(Code(16, 4, { Layer{ byte_code().layers()[0].alphabet } }, 0, "mub")),
        octacode_words(8),
        octacode_words(4),
        lattice_words(4),
        lattice_words(3),
        lattice_words(2),
    };
    return all[mcs];
}

WordMap::WordMap(const Rate& rate, std::size_t place)
{
    const ldpc::Field& field = ldpc::Field::instance();
    const ldpc::Symbol factor = rate.mcs == 0 ? 1 : field.power(int(scatter(place, 255)));
    times = field.times(factor);
    over = field.times(field.inverse(factor));
    offset = rate.mcs == 0 ? 0 : scatter(place + 5000, 256);
}

} // namespace gr::boss
