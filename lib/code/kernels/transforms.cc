// SPDX-License-Identifier: GPL-3.0-or-later
#include "code/kernels/transforms.h"

#include "common/targets.h"

#include <algorithm>
#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "code/kernels/transforms.cc"
#include <hwy/foreach_target.h>

#include "code/kernels/common-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::boss::coding::kernels::HWY_NAMESPACE {

template <typename Source>
HWY_INLINE void transform(const Source& source, float* out, int length)
{
    if (length == usual_length) {
        hadamard(source, out, usual_length);
    } else {
        hadamard(source, out, length);
    }
}

void plain_hadamard(const float* in, float* out, int length)
{
    transform(Stored{ in }, out, length);
}

void masked_hadamard(ConstSplit mask, ConstSplit z, Split out, int length)
{
    transform(UnmaskedReal{ mask, z }, out.re, length);
    if (out.im != nullptr) {
        transform(UnmaskedImag{ mask, z }, out.im, length);
    }
}

HWY_INLINE void transform_blocks(const float* HWY_RESTRICT mask,
                                 int blocks,
                                 const float* HWY_RESTRICT re,
                                 const float* HWY_RESTRICT im,
                                 int length,
                                 float* HWY_RESTRICT out)
{
    for (int block = 0; block < blocks; ++block, mask += 2 * length, out += length) {
        hadamard(UnmaskedReal{ { mask, mask + length }, { re, im } }, out, length);
    }
}

void masked_hadamards(const Planes& masks, int blocks, ConstSplit z, int length, Planes& out)
{
    if (length == usual_length) {
        transform_blocks(masks[0], blocks, z.re, z.im, usual_length, out[0]);
    } else {
        transform_blocks(masks[0], blocks, z.re, z.im, length, out[0]);
    }
}

HWY_INLINE void transform_each(ConstSplit mask,
                               const float* HWY_RESTRICT z,
                               int count,
                               int length,
                               float* HWY_RESTRICT out)
{
    for (int n = 0; n < count; ++n, z += 2 * length, out += 2 * length) {
        hadamard(UnmaskedReal{ mask, { z, z + length } }, out, length);
        hadamard(UnmaskedImag{ mask, { z, z + length } }, out + length, length);
    }
}

void masked_hadamard_of_each(
    ConstSplit mask, const Planes& z, int count, int length, Planes& out)
{
    if (length == usual_length / 2) {
        transform_each(mask, z[0], count, usual_length / 2, out[0]);
    } else if (length == usual_length) {
        transform_each(mask, z[0], count, usual_length, out[0]);
    } else {
        transform_each(mask, z[0], count, length, out[0]);
    }
}

void unmask(ConstSplit mask, ConstSplit z, Split out, int length)
{
    for (int at = 0; at < length; at += lanes) {
        store(UnmaskedReal{ mask, z }(at), out.re + at);
        store(UnmaskedImag{ mask, z }(at), out.im + at);
    }
}

//! One real plane of a DFT: out[k] = the sum over n of a[n] cos(2 pi n k / M) and
//! sign b[n] sin(2 pi n k / M). Folding n with -n and k with -k leaves a quarter of the work.
struct FoldedPart {
    alignas(64) float even[max_dense_dft / 2];
    alignas(64) float odd[max_dense_dft / 2];
    alignas(64) float result[max_dense_dft + max_lanes];
    float first;

    HWY_INLINE void fold(const DftTable& table, const float* a, const float* b, float sign)
    {
        Vector sum = all(0);
        for (int at = 0; at < table.half; at += lanes) {
            const int mirror = table.length - at - lanes;
            // The middle of an even length is its own mirror image.
            const Vector other =
                hn::IfThenElseZero(below(at, (table.length - 1) / 2),
                                   hn::Reverse(Floats(), load_unaligned(a + mirror)));
            const Vector both = hn::Add(load_unaligned(a + at + 1), other);
            sum = hn::Add(sum, hn::IfThenElseZero(below(at, table.half), both));
            store(both, even + at);
            store(hn::Mul(all(sign),
                          hn::Sub(load_unaligned(b + at + 1),
                                  hn::Reverse(Floats(), load_unaligned(b + mirror)))),
                  odd + at);
        }
        first = a[0];
        store(all(0), result + ((table.length - 1) & -lanes));
        result[0] = first + total(sum);
    }

    HWY_INLINE void unfold(const DftTable& table, int at, Vector cosine, Vector sine)
    {
        hn::StoreU(hn::Add(cosine, sine), Floats(), result + at + 1);
        hn::StoreU(hn::Reverse(Floats(), hn::Sub(cosine, sine)),
                   Floats(),
                   result + table.length - at - lanes);
    }

    HWY_INLINE void copy_to(const DftTable& table, float* out) const
    {
        for (int at = 0; at < table.length; at += lanes) {
            store(load(result + at), out + at);
        }
    }
};

//! Several parts share each pass over the table, which is too large for the first cache.
template <int count>
HWY_INLINE void multiply(const DftTable& table, FoldedPart (&parts)[count])
{
    constexpr int width = count < 4 ? 2 : 1; // vectors of outputs: enough sums to hide latency
    const std::ptrdiff_t stride = table.cosines.stride();
    for (int at = 0; at < table.half; at += width * lanes) {
        Vector cosine[count * width];
        Vector sine[count * width];
#pragma GCC unroll 4
        for (int i = 0; i < count * width; ++i) {
            cosine[i] = all(parts[i / width].first);
            sine[i] = all(0);
        }
        const float* cosines = table.cosines[0] + at;
        const float* sines = table.sines[0] + at;
        for (int n = 0; n < table.half; ++n, cosines += stride, sines += stride) {
#pragma GCC unroll 4
            for (int i = 0; i < count * width; ++i) {
                const FoldedPart& part = parts[i / width];
                cosine[i] =
                    hn::MulAdd(all(part.even[n]), load(cosines + i % width * lanes), cosine[i]);
                sine[i] =
                    hn::MulAdd(all(part.odd[n]), load(sines + i % width * lanes), sine[i]);
            }
        }
#pragma GCC unroll 4
        for (int i = 0; i < count * width; ++i) {
            if (at + i % width * lanes < table.half) {
                parts[i / width].unfold(table, at + i % width * lanes, cosine[i], sine[i]);
            }
        }
    }
}

void dense_dft(const DftTable& table, ConstSplit in, Split out)
{
    if (out.im == nullptr) {
        FoldedPart parts[1];
        parts[0].fold(table, in.re, in.im, 1);
        multiply(table, parts);
        parts[0].copy_to(table, out.re);
    } else {
        FoldedPart parts[2];
        parts[0].fold(table, in.re, in.im, 1);
        parts[1].fold(table, in.im, in.re, -1);
        multiply(table, parts);
        parts[0].copy_to(table, out.re);
        parts[1].copy_to(table, out.im);
    }
}

void masked_dense_dfts(
    const DftTable& table, const Planes& masks, int blocks, ConstSplit z, Planes& out)
{
    constexpr int group = 4;
    alignas(64) float re[max_dense_dft + max_lanes];
    alignas(64) float im[max_dense_dft + max_lanes];
    re[table.length] = im[table.length] = 0;
    FoldedPart parts[group];
    for (int first = 0; first < blocks; first += group) {
        for (int i = 0; i < group; ++i) {
            const int block = std::min(first + i, blocks - 1);
            HWY_NAMESPACE::unmask(
                { masks[2 * block], masks[2 * block + 1] }, z, { re, im }, table.length);
            parts[i].fold(table, re, im, 1);
        }
        multiply(table, parts);
        for (int i = 0; i < std::min(group, blocks - first); ++i) {
            parts[i].copy_to(table, out[first + i]);
        }
    }
}

} // namespace gr::boss::coding::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::boss::coding::kernels {

HWY_EXPORT(plain_hadamard);
HWY_EXPORT(masked_hadamard);
HWY_EXPORT(masked_hadamards);
HWY_EXPORT(masked_hadamard_of_each);
HWY_EXPORT(unmask);
HWY_EXPORT(masked_dense_dfts);
HWY_EXPORT(dense_dft);

void hadamard(const float* in, float* out, int length)
{
    BOSS_DISPATCH(plain_hadamard)(in, out, length);
}

void masked_hadamard(ConstSplit mask, ConstSplit z, Split out, int length)
{
    BOSS_DISPATCH(masked_hadamard)(mask, z, out, length);
}

void unmask(ConstSplit mask, ConstSplit z, Split out, int length)
{
    BOSS_DISPATCH(unmask)(mask, z, out, length);
}

void dense_dft(const DftTable& table, ConstSplit in, Split out)
{
    BOSS_DISPATCH(dense_dft)(table, in, out);
}

void masked_hadamard_of_each(
    ConstSplit mask, const Planes& z, int count, int length, Planes& out)
{
    BOSS_DISPATCH(masked_hadamard_of_each)(mask, z, count, length, out);
}

void masked_hadamards(const Planes& masks, int blocks, ConstSplit z, int length, Planes& out)
{
    BOSS_DISPATCH(masked_hadamards)(masks, blocks, z, length, out);
}

void masked_dense_dfts(
    const DftTable& table, const Planes& masks, int blocks, ConstSplit z, Planes& out)
{
    BOSS_DISPATCH(masked_dense_dfts)(table, masks, blocks, z, out);
}

DftTable::DftTable(int size)
    : length(size), half(size / 2), cosines(half, half), sines(half, half)
{
    Planes circle(2, length);
    for (int n = 0; n < length; ++n) {
        circle[0][n] = float(std::cos(2 * M_PI * n / length));
        circle[1][n] = float(std::sin(2 * M_PI * n / length));
    }
    for (int n = 1; n <= half; ++n) {
        // The padding gets true values too, so whole vectors of outputs can be stored.
        for (int k = 1; k <= padded(half); ++k) {
            cosines[n - 1][k - 1] = circle[0][n * k % length];
            sines[n - 1][k - 1] = circle[1][n * k % length];
        }
    }
}

} // namespace gr::boss::coding::kernels
#endif
