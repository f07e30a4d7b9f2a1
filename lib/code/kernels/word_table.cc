// SPDX-License-Identifier: GPL-3.0-or-later
#include "code/kernels/word_table.h"

#include "common/targets.h"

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

std::size_t list_above(const float* row, float limit, std::uint8_t* indices)
{
    std::size_t count = 0;
    for (int first = 0; first < width; first += 64) {
        std::uint64_t found = 0;
        BOSS_UNROLL
        for (int at = 0; at < 64; at += lanes) {
            std::uint8_t bits[8] = {};
            hn::StoreMaskBits(Floats(), hn::Gt(load(row + first + at), all(limit)), bits);
            found |= std::uint64_t{ bits[0] } << at;
        }
        for (; found != 0; found &= found - 1) {
            indices[count++] = first + __builtin_ctzll(found);
        }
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
    return HWY_DYNAMIC_DISPATCH(weigh_rows)(weights, rows, out);
}

HWY_EXPORT(project_on_rows);
void project_on_rows(Span<float> out, const float* rows, const float* row)
{
    HWY_DYNAMIC_DISPATCH(project_on_rows)(out, rows, row);
}

HWY_EXPORT(raise_row);
void raise_row(float* row, float top) { HWY_DYNAMIC_DISPATCH(raise_row)(row, top); }

HWY_EXPORT(list_above);
std::size_t list_above(const float* row, float limit, std::uint8_t* indices)
{
    return HWY_DYNAMIC_DISPATCH(list_above)(row, limit, indices);
}

} // namespace gr::boss::table
#endif
