// SPDX-License-Identifier: GPL-3.0-or-later
// Message 4 (g M + i) + v is value v on column i of block g. With the four values side by side,
// a Hadamard transform over the rows leaves the correlations in the messages' order.
#include "code/tables.h"
#include "common/refuse.h"
#include "common/targets.h"

#include <gnuradio/boss/code/soft_decoder.h>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "code/soft_decoder.cc"
#include <hwy/foreach_target.h>

#include "common/butterflies-inl.h"

#ifndef BOSS_SOFT_PLAN
#define BOSS_SOFT_PLAN
namespace gr::boss::soft {

constexpr int values = 4;
constexpr int chunk = values * Code::min_length;

struct Plan {
    int length;
    int messages;
    const std::uint16_t* row_of_cell;
    const float* real;
    const float* imag;
    float* scratch; //!< three blocks of `values * length`
};

} // namespace gr::boss::soft
#endif

HWY_BEFORE_NAMESPACE();
namespace gr::boss::soft::HWY_NAMESPACE {

using namespace butterflies::HWY_NAMESPACE;

template <typename Read>
HWY_INLINE void transform_block(const Read& read, float* out, int size)
{
    for (int first = 0; first < size; first += chunk) {
        hadamard<chunk, values>(first, read, To{ out });
    }
    for (int step = chunk; step < size; step *= 2) {
        for (float* low = out; low < out + size; low += 2 * std::ptrdiff_t(step)) {
#pragma GCC unroll 8
            for (int at = 0; at < step; at += lanes) {
                Vector pair[] = { load(low + at), load(low + step + at) };
                between_vectors(pair);
                store(pair[0], low + at);
                store(pair[1], low + step + at);
            }
        }
    }
}

struct Correlation {
    HWY_INLINE Vector operator()(int at) const
    {
        return hn::MulAdd(
            load(re + at), load(real + at), hn::Mul(load(im + at), load(imag + at)));
    }

    const float* re;
    const float* im;
    const float* real;
    const float* imag;
};

HWY_INLINE bool is_usable(const Complex* cells, int length)
{
    const auto* parts = reinterpret_cast<const float*>(cells);
    Vector sum = all(0);
    for (int at = 0; at < 2 * length; at += lanes) {
        sum = hn::Add(sum, hn::Abs(load(parts + at)));
    }
    const float magnitude = total(sum);
    return magnitude > 1e-12F && magnitude < 1e30F;
}

HWY_INLINE void likelihoods_of(const Plan& plan, int length, const Complex* cells, float* out)
{
    const int messages = plan.messages;
    if (!is_usable(cells, length)) {
        std::fill_n(out, messages, 1);
        return;
    }
    const int size = values * length;
    float* re = plan.scratch;
    float* im = re + size;
    const std::uint16_t* rows = plan.row_of_cell;
    const hn::CappedTag<float, values> row;
    for (int cell = 0; cell < length; ++cell) {
        const int first = values * rows[cell];
        for (int at = 0; at < values; at += int(hn::MaxLanes(row))) {
            hn::StoreU(hn::Set(row, cells[cell].real()), row, re + first + at);
            hn::StoreU(hn::Set(row, cells[cell].imag()), row, im + first + at);
        }
    }
    for (int at = 0; at < messages; at += size) {
        transform_block(Correlation{ re, im, plan.real + at, plan.imag + at }, out + at, size);
    }

    Vector best[] = { all(0), all(0), all(0), all(0) }; // of a word and its negative, one wins
    for (int at = 0; at < messages; at += 4 * lanes) {
#pragma GCC unroll 4
        for (int i = 0; i < 4; ++i) {
            best[i] = hn::Max(best[i], load(out + at + i * lanes));
        }
    }
    const Vector largest =
        hn::MaxOfLanes(Floats(), hn::Max(hn::Max(best[0], best[1]), hn::Max(best[2], best[3])));
#pragma GCC unroll 4
    for (int at = 0; at < messages; at += lanes) {
        const Vector bits = hn::Mul(hn::Sub(load(out + at), largest), all(float(2 * M_LOG2E)));
        store(power_of_two(hn::Max(bits, all(-60))), out + at);
    }
}

void likelihoods(const Plan& plan, const Complex* cells, float* out)
{
    constexpr int byte_length = 32; // as a constant, it lets the compiler unroll
    if (lanes > 1 && plan.length == byte_length) {
        likelihoods_of(plan, byte_length, cells, out);
    } else {
        likelihoods_of(plan, plan.length, cells, out);
    }
}

void expected_cells(const Plan& plan, const float* probabilities, Complex* out)
{
    const int size = values * plan.length;
    float* re = plan.scratch;
    float* im = re + size;
    float* sums = im + size;
    std::fill(re, sums, 0);
    for (int first = 0; first < plan.messages; first += size) {
        transform_block(From{ probabilities + first }, sums, size);
        const float* real = plan.real + first;
        const float* imag = plan.imag + first;
        for (int at = 0; at < size; at += lanes) {
            store(hn::MulAdd(load(sums + at), load(real + at), load(re + at)), re + at);
            store(hn::MulAdd(load(sums + at), load(imag + at), load(im + at)), im + at);
        }
    }
    for (int cell = 0; cell < plan.length; ++cell) {
        const int at = values * plan.row_of_cell[cell];
        out[cell] = { (re[at] + re[at + 1]) + (re[at + 2] + re[at + 3]),
                      (im[at] + im[at + 1]) + (im[at + 2] + im[at + 3]) };
    }
}

} // namespace gr::boss::soft::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::boss {
namespace soft {

HWY_EXPORT(likelihoods);
HWY_EXPORT(expected_cells);

void likelihoods_of_one(const Plan& plan, const Complex* cells, float* out)
{
    BOSS_DISPATCH(likelihoods)(plan, cells, out);
}

void expected_cells_of_one(const Plan& plan, const float* probabilities, Complex* out)
{
    BOSS_DISPATCH(expected_cells)(plan, probabilities, out);
}

const std::vector<Complex>& quarter_turns()
{
    static const std::vector<Complex> turns{ { 1, 0 }, { 0, 1 }, { -1, 0 }, { 0, -1 } };
    return turns;
}

void check_code(const Code& code)
{
    const Layer& layer = code.layers().front();
    const auto& turns = quarter_turns();
    if (code.layers().size() != 1 || layer.k != 1 || layer.candidates != code.length() ||
        !std::is_permutation(
            turns.begin(), turns.end(), layer.alphabet.begin(), layer.alphabet.end()) ||
        code.dictionary() != "mub" || code.crc() != 0 || code.bits() > SoftDecoder::max_bits) {
        refuse("all likelihoods need a code with one non-zero of {1, j, -1, -j} among all "
               "indices, the mub dictionary, no CRC, and at most ",
               SoftDecoder::max_bits,
               " bits");
    }
}

template <typename Kernel, typename In, typename Out>
void for_each_codeword(Kernel kernel, const Plan& plan, std::size_t count, In in, Out out)
{
    for (std::size_t i = 0; i < count; ++i) {
        kernel(plan, &in[i * (in.size() / count)], &out[i * (out.size() / count)]);
    }
}

} // namespace soft

const Code& byte_code()
{
    static const Code code(32, 2, { Layer{ soft::quarter_turns() } }, 0, "mub");
    return code;
}

SoftDecoder::SoftDecoder(const Code& code) : d_code(code)
{
    soft::check_code(code);
    const std::size_t length = code.length();
    const std::size_t size = soft::values * length;
    d_real.resize(std::size_t(1) << code.bits());
    d_imag.resize(messages());
    d_scratch.resize(3 * size);

    const std::uint16_t* row_of_cell = code.tables().dictionary.permutation();
    std::vector<Complex> codeword(length);
    for (std::size_t block = 0; block < messages(); block += size) {
        for (std::size_t first = block; first < block + soft::values; ++first) {
            code.encode(first, codeword);
            for (std::size_t cell = 0; cell < length; ++cell) {
                const std::size_t at = first + std::size_t(soft::values) * row_of_cell[cell];
                d_real[at] = codeword[cell].real();
                d_imag[at] = codeword[cell].imag();
            }
        }
    }
}

soft::Plan SoftDecoder::plan()
{
    return { d_code.length(), int(messages()), d_code.tables().dictionary.permutation(),
             d_real.data(),   d_imag.data(),   d_scratch.data() };
}

std::size_t SoftDecoder::count_codewords(std::size_t cells, std::size_t weights) const
{
    const std::size_t count = cells / d_code.length();
    if (cells != count * d_code.length() || weights != count * messages()) {
        refuse(cells,
               " cells and ",
               weights,
               " probabilities are not whole codewords of ",
               d_code.length(),
               " and ",
               messages());
    }
    return count;
}

void SoftDecoder::likelihoods(Span<const Complex> matched, Span<float> out)
{
    const std::size_t count = count_codewords(matched.size(), out.size());
    for_each_codeword(soft::likelihoods_of_one, plan(), count, matched, out);
}

void SoftDecoder::expected_cells(Span<const float> probabilities, Span<Complex> out)
{
    const std::size_t count = count_codewords(out.size(), probabilities.size());
    for_each_codeword(soft::expected_cells_of_one, plan(), count, probabilities, out);
}

} // namespace gr::boss
#endif
