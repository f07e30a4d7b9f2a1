// SPDX-License-Identifier: GPL-3.0-or-later
#include "code/kernels/transforms.h"

#include "code/kernels/targets.h"

#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "code/kernels/transforms.cc"
#include <hwy/foreach_target.h>

#include "code/kernels/common-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::boss::coding::kernels::HWY_NAMESPACE {

void plain_hadamard(const float* in, float* out, int length)
{
    hadamard(Stored{ in }, out, length);
}

void masked_hadamard(ConstSplit mask, ConstSplit z, Split out, int length)
{
    hadamard(UnmaskedReal{ mask, z }, out.re, length);
    if (out.im != nullptr) {
        hadamard(UnmaskedImag{ mask, z }, out.im, length);
    }
}

void unmask(ConstSplit mask, ConstSplit z, Split out, int length)
{
    for (int at = 0; at < length; at += lanes) {
        store(UnmaskedReal{ mask, z }(at), out.re + at);
        store(UnmaskedImag{ mask, z }(at), out.im + at);
    }
}

//! out[k] = sum over n of a[n] cos(2 pi n k / M) + sign b[n] sin(2 pi n k / M).
//! Folding n with -n and k with -k leaves a quarter of the products.
void dense_part(const DftTable& table, const float* a, const float* b, float sign, float* out)
{
    const int length = table.length;
    const int half = table.half;
    alignas(64) float even[max_dense_dft / 2];
    alignas(64) float odd[max_dense_dft / 2];
    float sum = a[0];
    for (int n = 1; n <= half; ++n) {
        even[n - 1] = 2 * n == length ? a[n] : a[n] + a[length - n];
        odd[n - 1] = sign * (b[n] - b[length - n]);
        sum += even[n - 1];
    }
    alignas(64) float lower[max_dense_dft / 2];
    alignas(64) float upper[max_dense_dft / 2];
    for (int at = 0; at < half; at += lanes) {
        Vector cosine = all(a[0]);
        Vector sine = all(0);
        for (int n = 0; n < half; ++n) {
            cosine = hn::MulAdd(all(even[n]), load(table.cosines[n] + at), cosine);
            sine = hn::MulAdd(all(odd[n]), load(table.sines[n] + at), sine);
        }
        store(hn::Add(cosine, sine), lower + at);
        store(hn::Sub(cosine, sine), upper + at);
    }
    out[0] = sum;
    for (int k = 1; k <= half; ++k) {
        out[length - k] = upper[k - 1];
        out[k] = lower[k - 1];
    }
}

void dense_dft(const DftTable& table, ConstSplit in, Split out)
{
    dense_part(table, in.re, in.im, 1, out.re);
    if (out.im != nullptr) {
        dense_part(table, in.im, in.re, -1, out.im);
    }
}

} // namespace gr::boss::coding::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::boss::coding::kernels {

HWY_EXPORT(plain_hadamard);
HWY_EXPORT(masked_hadamard);
HWY_EXPORT(unmask);
HWY_EXPORT(dense_dft);

void hadamard(const float* in, float* out, int length)
{
    HWY_DYNAMIC_DISPATCH(plain_hadamard)(in, out, length);
}

void masked_hadamard(ConstSplit mask, ConstSplit z, Split out, int length)
{
    HWY_DYNAMIC_DISPATCH(masked_hadamard)(mask, z, out, length);
}

void unmask(ConstSplit mask, ConstSplit z, Split out, int length)
{
    HWY_DYNAMIC_DISPATCH(unmask)(mask, z, out, length);
}

void dense_dft(const DftTable& table, ConstSplit in, Split out)
{
    HWY_DYNAMIC_DISPATCH(dense_dft)(table, in, out);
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
        for (int k = 1; k <= half; ++k) {
            cosines[n - 1][k - 1] = circle[0][n * k % length];
            sines[n - 1][k - 1] = circle[1][n * k % length];
        }
    }
}

} // namespace gr::boss::coding::kernels
#endif
