// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/correlation_fft.h"

#include "dsp/correlation_kernels.h"
#include "dsp/phasors.h"

namespace gr::boss {
namespace {

constexpr std::size_t octet = CorrelationFft::Octet::size;

//! Only the first pass can have an odd radix.
std::size_t first_radix(std::size_t size)
{
    for (const std::size_t radix : { 5, 3, 4 }) {
        if (size % radix == 0) {
            return radix;
        }
    }
    return 2;
}

} // namespace

std::size_t CorrelationFft::next_size(std::size_t size)
{
    std::size_t unit = octet * octet;
    while (8 * unit <= size) {
        unit *= 2;
    }
    const std::size_t multiple = std::max<std::size_t>(size / unit + 1, 2);
    return (multiple == 7 ? 8 : multiple) * unit;
}

CorrelationFft::Plan::Plan(std::size_t size) : twiddles(size / octet)
{
    const std::size_t rows = size / octet;
    for (std::size_t whole = rows; whole > octet; whole = passes.back().length) {
        const std::size_t radix = first_radix(whole / octet);
        Pass& pass = passes.emplace_back(Pass{ radix, whole / radix, {} });
        for (std::size_t i = 0; i < pass.length; i++) {
            for (std::size_t part = 1; part < radix; part++) {
                pass.twiddles.emplace_back(phasor(two_pi * part * i / whole));
            }
        }
    }

    for (std::size_t row = 0; row < rows; row++) {
        std::size_t place = 0;
        std::size_t digits = row;
        for (const Pass& pass : passes) {
            place += digits % pass.radix * pass.length;
            digits /= pass.radix;
        }
        places.push_back(place + digits);
        for (std::size_t column = 0; column < octet; column++) {
            const std::complex<double> twiddle = phasor(two_pi * row * column / size);
            twiddles[places.back()].parts[column] = twiddle.real();
            twiddles[places.back()].parts[octet + column] = twiddle.imag();
        }
    }
}

CorrelationFft::CorrelationFft(std::size_t size) : d_plan(size), d_work(size / octet) {}

void CorrelationFft::transform(Span<const Complex> block, Spectrum& spectrum)
{
    spectrum.resize(d_work.size());
    correlation::transform(d_plan, block.data(), d_work.data(), spectrum.data());
}

CorrelationFft::Pattern CorrelationFft::pattern(Span<const Complex> block)
{
    Spectrum spectrum;
    transform(block, spectrum);
    Pattern pattern;
    for (std::size_t i = 0; i < 2 * block.size(); i++) {
        const Octet& values = spectrum[i % block.size() / octet];
        pattern.real.push_back(values.parts[i % octet] / block.size());
        pattern.imag.push_back(values.parts[octet + i % octet] / block.size());
    }
    return pattern;
}

void CorrelationFft::correlate(
    const Spectrum& block, const Pattern& pattern, std::size_t shift, bool add, float* powers)
{
    const std::size_t first = octet * d_work.size() - shift;
    correlation::correlate(d_plan,
                           { block.data(), &pattern.real[first], &pattern.imag[first] },
                           d_work.data(),
                           add,
                           powers);
}

} // namespace gr::boss
