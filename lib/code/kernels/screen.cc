// SPDX-License-Identifier: GPL-3.0-or-later
#include "code/kernels/screen.h"

#include "common/targets.h"

#include <algorithm>
#include <cstring>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "code/kernels/screen.cc"
#include <hwy/foreach_target.h>

#include "code/kernels/common-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::boss::coding::kernels::HWY_NAMESPACE {

using Shorts = hn::CappedTag<std::int16_t, screen_group>;
using ShortVector = hn::Vec<Shorts>;
constexpr int short_lanes = int(hn::MaxLanes(Shorts()));

//! A vector in memory. GCC would keep both ends of a copy between plain vectors there.
struct Spilled {
    alignas(2 * short_lanes) std::int16_t values[short_lanes];

    HWY_INLINE void put(ShortVector v) { hn::Store(v, Shorts(), values); }
    HWY_INLINE ShortVector get() const { return hn::Load(Shorts(), values); }
};

//! The four rotations of one symbol, as two 32-bit halves.
struct Rotations {
    std::int32_t first;
    std::int32_t second;
};

HWY_INLINE ShortVector select(const Rotations& rotations, const std::uint16_t* selectors)
{
#if HWY_TARGET == HWY_SCALAR
    std::int16_t value = 0;
    std::memcpy(
        &value, reinterpret_cast<const char*>(&rotations) + (*selectors & 255), sizeof(value));
    return hn::Set(Shorts(), value);
#else
    std::int64_t bytes = 0;
    std::memcpy(&bytes, &rotations, sizeof(bytes));
    const auto table =
        hn::BitCast(Shorts(), hn::Set(hn::Repartition<std::int64_t, Shorts>(), bytes));
    return hn::TableLookupBytes(
        table, hn::Load(Shorts(), reinterpret_cast<const std::int16_t*>(selectors)));
#endif
}

//! The step of a quantiser for z under which no sum of the rounded values can overflow.
HWY_INLINE float safe_step(ConstSplit z, int length)
{
    Vector sums[2] = { all(0), all(0) };
    for (int at = 0; at < length; at += 2 * lanes) {
        for (int i = 0; i < 2; ++i) {
            const int from = at + i * lanes;
            sums[i] = hn::Add(sums[i],
                              hn::Max(hn::Abs(load(z.re + from)), hn::Abs(load(z.im + from))));
        }
    }
    return std::max(total(hn::Add(sums[0], sums[1])) * (1 / float(32767 - length)), 1e-37F);
}

//! How far a correlation of rounded values can be off, in steps.
HWY_INLINE float rounding_error(int length) { return float(length) / 2 + 1; }

//! The lowest 16 bits of each lane are its value times `scale`, rounded.
HWY_INLINE IntVector rounded(const float* values, float scale)
{
    constexpr float unit_last_place = 3 << 22;
    return hn::BitCast(Ints(), hn::MulAdd(load(values), all(scale), all(unit_last_place)));
}

HWY_INLINE void store_rotations(IntVector re, IntVector im, Rotations* out)
{
    const IntVector both = hn::OrAnd(hn::ShiftLeft<16>(im), re, all_ints(0xFFFF));
#if HWY_TARGET == HWY_SCALAR
    const IntVector negated =
        hn::OrAnd(hn::ShiftLeft<16>(hn::Neg(im)), hn::Neg(re), all_ints(0xFFFF));
#else
    const IntVector negated = hn::BitCast(Ints(), hn::Neg(hn::BitCast(Shorts(), both)));
#endif
    hn::StoreInterleaved2(both, negated, Ints(), &out->first);
}

//! The peak of a Hadamard transform of 16 * `rows` selected values, in two passes.
template <int rows>
HWY_INLINE ShortVector transform_peak(const Rotations* symbols,
                                      const ScreenTable::Selectors* selectors,
                                      int lane,
                                      ShortVector peak)
{
    constexpr int columns = 16;
    Spilled halfway[columns][rows];
    for (int column = 0; column < columns; ++column, symbols += rows, selectors += rows) {
        ShortVector v[rows];
#pragma GCC unroll 16
        for (int i = 0; i < rows; ++i) {
            v[i] = select(symbols[i], selectors[i].of_block + lane);
        }
        hadamard_of_vectors(v);
#pragma GCC unroll 16
        for (int i = 0; i < rows; ++i) {
            halfway[column][i].put(v[i]);
        }
    }
    for (int row = 0; row < rows; ++row) {
        ShortVector a[columns / 2];
        ShortVector b[columns / 2];
#pragma GCC unroll 8
        for (int i = 0; i < columns / 2; ++i) {
            a[i] = halfway[i][row].get();
            b[i] = halfway[columns / 2 + i][row].get();
        }
        hadamard_of_vectors(a);
        hadamard_of_vectors(b);
        // The last butterfly is not needed: the larger of |a + b| and |a - b| is |a| + |b|.
#pragma GCC unroll 8
        for (int i = 0; i < columns / 2; ++i) {
            peak = hn::Max(peak, hn::Add(hn::Abs(a[i]), hn::Abs(b[i])));
        }
    }
    return peak;
}

float screen(const ScreenTable& table, ConstSplit z, float* peaks)
{
    const int length = table.length;
    const float step = safe_step(z, length);
    alignas(64) Rotations parts[2][max_screen_length];
    for (int at = 0; at < length; at += lanes) {
        const IntVector re = rounded(z.re + at, 1 / step);
        const IntVector im = rounded(z.im + at, 1 / step);
        store_rotations(re, im, parts[0] + at);
        store_rotations(im, hn::Neg(re), parts[1] + at);
    }

    for (int first = 0; first < table.blocks; first += screen_group) {
        const auto* selectors = &table.selectors[first / screen_group * length];
        alignas(64) std::int16_t found[screen_group];
        for (int lane = 0; lane < screen_group; lane += short_lanes) {
            ShortVector peak = hn::Zero(Shorts());
            for (const Rotations* symbols : parts) {
                peak = length == 64    ? transform_peak<4>(symbols, selectors, lane, peak)
                       : length == 128 ? transform_peak<8>(symbols, selectors, lane, peak)
                                       : transform_peak<16>(symbols, selectors, lane, peak);
            }
            hn::Store(peak, Shorts(), found + lane);
        }
        for (int i = 0; i < screen_group; ++i) {
            peaks[first + i] = step * float(found[i]);
        }
    }
    return step * rounding_error(length);
}

//! The largest and the smallest output in each lane's half of a Hadamard transform. The
//! selectors of the upper half hold the sign of the first butterfly.
template <int length>
HWY_INLINE void transform_range(const Rotations* symbols,
                                const ScreenTable::Selectors* selectors,
                                int lane,
                                std::int16_t* highest,
                                std::int16_t* lowest)
{
    constexpr int half = length / 2;
    constexpr int columns = 8;
    constexpr int rows = half / columns;
    Spilled halfway[rows][columns];
#pragma GCC unroll 1
    for (int row = 0; row < rows; ++row, symbols += columns, selectors += columns) {
        ShortVector v[columns];
#pragma GCC unroll 8
        for (int i = 0; i < columns; ++i) {
            v[i] = hn::Add(select(symbols[i], selectors[i].of_block + lane),
                           select(symbols[half + i], selectors[half + i].of_block + lane));
        }
        hadamard_of_vectors(v);
#pragma GCC unroll 8
        for (int i = 0; i < columns; ++i) {
            halfway[row][i].put(v[i]);
        }
    }
    ShortVector high = hn::Set(Shorts(), INT16_MIN);
    ShortVector low = hn::Set(Shorts(), INT16_MAX);
#pragma GCC unroll 1
    for (int column = 0; column < columns; ++column) {
        ShortVector a[rows / 2];
        ShortVector b[rows / 2];
#pragma GCC unroll 8
        for (int i = 0; i < rows / 2; ++i) {
            a[i] = halfway[i][column].get();
            b[i] = halfway[rows / 2 + i][column].get();
        }
        hadamard_of_vectors(a);
        hadamard_of_vectors(b);
#pragma GCC unroll 8
        for (int i = 0; i < rows / 2; ++i) {
            high = hn::Max(high, hn::Add(a[i], hn::Abs(b[i])));
            low = hn::Min(low, hn::Sub(a[i], hn::Abs(b[i])));
        }
    }
    hn::Store(high, Shorts(), highest);
    hn::Store(low, Shorts(), lowest);
}

struct Halves {
    IntVector lower;
    IntVector upper;
};

HWY_INLINE Halves halves_of(const std::int16_t* pairs)
{
#if HWY_TARGET == HWY_SCALAR
    return { all_ints(pairs[0]), all_ints(pairs[1]) };
#else
    const IntVector both = hn::BitCast(Ints(), hn::Load(Shorts(), pairs));
    return { hn::ShiftRight<16>(hn::ShiftLeft<16>(both)), hn::ShiftRight<16>(both) };
#endif
}

template <int length>
HWY_INLINE void spreads_of(const ScreenTable& table, ConstSplit z, float* spreads)
{
    const float step = safe_step(z, length);
    alignas(64) Rotations symbols[length];
    for (int at = 0; at < length; at += lanes) {
        store_rotations(
            rounded(z.re + at, 1 / step), rounded(z.im + at, 1 / step), symbols + at);
    }
    constexpr int together = 2 * lanes;
    for (int first = 0; first < 2 * table.blocks; first += together) {
        alignas(64) std::int16_t high[together];
        alignas(64) std::int16_t low[together];
        for (int i = 0; i < together; i += short_lanes) {
            transform_range<length>(symbols,
                                    &table.selectors[first / screen_group * length],
                                    first % screen_group + i,
                                    high + i,
                                    low + i);
        }
        const Halves highs = halves_of(high);
        const Halves lows = halves_of(low);
        const IntVector spread =
            hn::Sub(hn::Max(highs.lower, highs.upper), hn::Min(lows.lower, lows.upper));
        store(hn::MulAdd(hn::ConvertTo(Floats(), spread),
                         all(step),
                         all(2 * rounding_error(length) * step)),
              spreads + first / 2);
    }
}

void screen_spreads(const ScreenTable& table, ConstSplit z, float* spreads)
{
    if (table.length == 64) {
        spreads_of<64>(table, z, spreads);
    } else if (table.length == 128) {
        spreads_of<128>(table, z, spreads);
    } else {
        spreads_of<256>(table, z, spreads);
    }
}

} // namespace gr::boss::coding::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::boss::coding::kernels {

HWY_EXPORT(screen);
HWY_EXPORT(screen_spreads);

float screen(const ScreenTable& table, ConstSplit z, float* peaks)
{
    return BOSS_DISPATCH(screen)(table, z, peaks);
}

void screen_spreads(const ScreenTable& table, ConstSplit z, float* spreads)
{
    BOSS_DISPATCH(screen_spreads)(table, z, spreads);
}

ScreenTable::ScreenTable(const Dictionary& dictionary, int block_count, bool halves)
    : length(dictionary.length()), blocks(block_count)
{
    const int parts = halves ? 2 : 1;
    selectors.resize(std::size_t(parts * blocks + screen_group - 1) / screen_group * length);
    std::uint8_t phases[max_screen_length];
    for (int lane = 0; lane < parts * blocks; ++lane) {
        dictionary.write_phases(lane / parts, phases);
        for (int x = 0; x < length; ++x) {
            const int negation = lane % parts == 1 && x >= length / 2 ? 2 : 0;
            selectors[lane / screen_group * length + x].of_block[lane % screen_group] =
                0x0100 + 0x0202 * (phases[x] ^ negation);
        }
    }
}

} // namespace gr::boss::coding::kernels
#endif
