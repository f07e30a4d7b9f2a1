// SPDX-License-Identifier: GPL-3.0-or-later
#include "code/kernels/word_table.h"

#include "common/targets.h"

#include <endian.h>

#include <array>
#include <cstring>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "code/kernels/word_table.cc"
#include <hwy/foreach_target.h>

#include "common/butterflies-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::boss::table::HWY_NAMESPACE {

using namespace butterflies::HWY_NAMESPACE;

constexpr int batch = 8; // of vectors, which stay in registers

float weigh_rows(Span<const float> weights, const float* rows, float* out)
{
    Vector best = all(-3e38F);
    for (int first = 0; first < width; first += batch * lanes) {
        Vector sums[batch];
        const float* row = rows + first;
        BOSS_UNROLL
        for (int i = 0; i < batch; i++) {
            sums[i] = hn::Mul(all(weights[0]), load(row + i * lanes));
        }
        for (const float weight : weights.subspan(1)) {
            row += width;
            BOSS_UNROLL
            for (int i = 0; i < batch; i++) {
                sums[i] = hn::MulAdd(all(weight), load(row + i * lanes), sums[i]);
            }
        }
        BOSS_UNROLL
        for (int i = 0; i < batch; i++) {
            store(sums[i], out + first + i * lanes);
        }
        best = hn::Max(best,
                       hn::Max(hn::Max(hn::Max(sums[0], sums[1]), hn::Max(sums[2], sums[3])),
                               hn::Max(hn::Max(sums[4], sums[5]), hn::Max(sums[6], sums[7]))));
    }
    return hn::GetLane(hn::MaxOfLanes(Floats(), best));
}

void project_on_rows(Span<float> out, const float* rows, const float* row)
{
    for (float& result : out) {
        Vector sums[] = { all(0), all(0), all(0), all(0) };
        for (int first = 0; first < width; first += 4 * lanes) {
            BOSS_UNROLL
            for (int i = 0; i < 4; i++) {
                const int at = first + i * lanes;
                sums[i] = hn::MulAdd(load(row + at), load(rows + at), sums[i]);
            }
        }
        result = total(hn::Add(hn::Add(sums[0], sums[1]), hn::Add(sums[2], sums[3])));
        rows += width;
    }
}

void raise_row(float* row, float top)
{
    for (int at = 0; at < width; at += lanes) {
        store(power_of_two(hn::Max(hn::Sub(load(row + at), all(top)), all(-60))), row + at);
    }
}

struct WeighedCells {
    HWY_INLINE Vector operator()(int at) const
    {
        const float* const cell = values + places[at / 4];
#if HWY_TARGET == HWY_SCALAR
        const Vector parts = all(cell[at % 2]);
        const Vector swapped = all(cell[1 - at % 2]);
#else
        const auto repeated = [](const float* pair) HWY_ATTR {
            std::uint64_t bits = 0;
            std::memcpy(&bits, pair, sizeof bits);
            return hn::BitCast(Floats(),
                               hn::Set(hn::Repartition<std::uint64_t, Floats>(), bits));
        };
        Vector parts = repeated(cell);
        if constexpr (lanes == 8) {
            parts =
                hn::ConcatUpperLower(Floats(), repeated(values + places[at / 4 + 1]), parts);
        }
        const Vector swapped = hn::Shuffle2301(parts);
#endif
        return hn::MulAdd(parts, load(direct + at), hn::Mul(swapped, load(crossed + at)));
    }

    const float* values;
    const std::uint32_t* places;
    const float* direct;
    const float* crossed;
};

struct WithMagnitudes {
    HWY_INLINE void operator()(Vector v, int at)
    {
        store(v, out + at);
        store(hn::Abs(v), out + width / 2 + at);
        best = hn::Max(best, hn::Abs(v));
    }

    float* out;
    Vector best;
};

float transform_cells(const float* values,
                      const std::uint32_t* places,
                      const float* direct,
                      const float* crossed,
                      float* out)
{
    WithMagnitudes write{ out, all(0) };
    hadamard<width / 2, 4>(0, WeighedCells{ values, places, direct, crossed }, write);
    return hn::GetLane(hn::MaxOfLanes(Floats(), write.best));
}

//! For each byte, the places of its set bits, one in each byte from the lowest on.
constexpr auto places_of_bits = [] {
    std::array<std::uint64_t, 256> places{};
    for (std::size_t bits = 0; bits < places.size(); bits++) {
        for (std::size_t bit = 8; bit-- > 0;) {
            places[bits] = (bits >> bit & 1) != 0 ? places[bits] << 8 | bit : places[bits];
        }
    }
    return places;
}();

std::size_t list_above(Span<const float> row, float limit, std::uint8_t* indices)
{
    std::size_t count = 0;
#pragma GCC unroll 4
    for (std::size_t first = 0; first < row.size(); first += 8) {
        unsigned found = 0;
        BOSS_UNROLL
        for (int at = 0; at < 8; at += lanes) {
            std::uint8_t bits[8] = {};
            hn::StoreMaskBits(Floats(), hn::Gt(load(&row[first + at]), all(limit)), bits);
            found |= unsigned{ bits[0] } << at;
        }
        // Writing all eight costs less than a loop whose end is mispredicted.
        const std::uint64_t places =
            htole64(places_of_bits[found] + first * 0x0101010101010101);
        std::memcpy(indices + count, &places, sizeof places);
        count += hwy::PopCount(found);
    }
    return count;
}

} // namespace gr::boss::table::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::boss::table {

HWY_EXPORT(weigh_rows);
float weigh_rows(Span<const float> weights, const float* rows, float* out)
{
    return BOSS_DISPATCH(weigh_rows)(weights, rows, out);
}

HWY_EXPORT(project_on_rows);
void project_on_rows(Span<float> out, const float* rows, const float* row)
{
    BOSS_DISPATCH(project_on_rows)(out, rows, row);
}

HWY_EXPORT(raise_row);
void raise_row(float* row, float top) { BOSS_DISPATCH(raise_row)(row, top); }

HWY_EXPORT(transform_cells);
float transform_cells(const float* values,
                      const std::uint32_t* places,
                      const float* direct,
                      const float* crossed,
                      float* out)
{
    return BOSS_DISPATCH(transform_cells)(values, places, direct, crossed, out);
}

HWY_EXPORT(list_above);
std::size_t list_above(Span<const float> row, float limit, std::uint8_t* indices)
{
    return BOSS_DISPATCH(list_above)(row, limit, indices);
}

} // namespace gr::boss::table
#endif
