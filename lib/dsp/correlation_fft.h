// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/boss/span.h>

#include <cstdint>
#include <vector>

namespace gr::boss {

//! The power of a block's circular correlation with patterns, at any shift in frequency. This
//! is most of the receiver's work, so it has an FFT of its own, whose first and last passes
//! also multiply and square. That searches noise a quarter faster than FFTW does.
class CorrelationFft
{
public:
    //! Eight values in a row, which fill a cache line.
    struct alignas(64) Octet {
        static constexpr std::size_t size = 8;
        float parts[2 * size]; //!< the real ones, then the imaginary ones
    };
    using Spectrum = std::vector<Octet>;

    //! A pattern's spectrum, twice over so that every circular shift is contiguous.
    struct Pattern {
        std::vector<float> real;
        std::vector<float> imag;
    };

    //! The least size above `size` that it takes: 128 or more, and 64 times a power of two,
    //! times 1, 3 or 5.
    static std::size_t next_size(std::size_t size);

    explicit CorrelationFft(std::size_t size);

    void transform(Span<const Complex> block, Spectrum& spectrum);
    Pattern pattern(Span<const Complex> block);

    //! Sets each delay's power to |Σ block[n + delay] conj(pattern[n]) exp(-2πj shift n /
    //! size)|², or adds that. `shift` lies below the size.
    void correlate(const Spectrum& block,
                   const Pattern& pattern,
                   std::size_t shift,
                   bool add,
                   float* powers);

    //! What the kernels need. With an octet as a row, they transform down the eight columns
    //! side by side, turn each value, and transform along the rows.
    struct Plan {
        struct Pass {
            std::size_t radix;
            std::size_t length; //!< of the transforms that it leaves
            std::vector<Complex> twiddles;
        };

        explicit Plan(std::size_t size);

        std::vector<Pass> passes;          //!< down the columns, before a last one of radix 8
        std::vector<std::uint32_t> places; //!< where those leave each row: digit-reversed
        std::vector<Octet> twiddles;       //!< by place
    };

private:
    Plan d_plan;
    std::vector<Octet> d_work;
};

} // namespace gr::boss
