// SPDX-License-Identifier: GPL-3.0-or-later
// A check convolves its symbols' probabilities, which is a product of Hadamard spectra. Each
// transform is four of 64 values and one across those quarters, and the work before and after
// rides on these passes.
#include "ldpc/kernels.h"

#include "common/targets.h"

#include <gnuradio/boss/ldpc/decoder.h>

#include <cstring>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "ldpc/kernels.cc"
#include <hwy/foreach_target.h>

#include "common/butterflies-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::boss::ldpc::HWY_NAMESPACE {

using namespace butterflies::HWY_NAMESPACE;

constexpr int quarter = Field::size / 4;

HWY_INLINE Vector load_likelihoods(const float* from)
{
    return limited(load(from), LdpcDecoder::min_likelihood, 1);
}

//! What a symbol tells a check. It keeps a copy, for the decision.
struct Prior {
    HWY_INLINE Vector operator()(int at) const
    {
        const Vector v = hn::Mul(load_likelihoods(likelihoods + at), load(incoming + at));
        store(v, copy + at);
        return v;
    }

    const float* likelihoods;
    const float* incoming;
    float* copy;
};

//! Scales and stores a check's message, and finds the likeliest value on the way.
struct Outcome {
    HWY_INLINE void operator()(Vector v, int at)
    {
        alignas(64) static constexpr auto values = [] {
            std::array<std::int32_t, Field::size> list{};
            for (int i = 0; i < Field::size; ++i) {
                list[i] = i;
            }
            return list;
        }();
        const Vector message = hn::Mul(hn::Max(v, least), scale);
        store(message, outgoing + at);
        const Vector posterior = hn::Mul(message, load(prior + at));
        sum = hn::Add(sum, posterior);
        // The low byte of each probability gives way to its value, so one maximum finds both.
        const auto high =
            hn::And(hn::BitCast(Ints(), posterior), hn::Set(Ints(), -Field::size));
        best = hn::Max(best, hn::Or(high, hn::Load(Ints(), values.data() + at)));
    }

    HWY_INLINE Belief belief() const
    {
        const std::int32_t bits = hn::GetLane(hn::MaxOfLanes(Ints(), best));
        float largest = 0;
        std::memcpy(&largest, &bits, sizeof largest);
        return { Symbol(bits), largest / total(sum) };
    }

    Vector least;
    Vector scale;
    Vector sum;
    hn::Vec<Ints> best;
    const float* prior;
    float* outgoing;
};

HWY_INLINE void permute(const Weights& in, const Symbol* from, Weights& out)
{
#pragma GCC unroll 16
    for (int x = 0; x < Field::size; ++x) {
        std::uint32_t word = 0;
        std::memcpy(&word, in.of + from[x], sizeof word);
        asm("" : "+r"(word)); // keeps the compiler from vectorising these moves
        std::memcpy(out.of + x, &word, sizeof word);
    }
}

HWY_INLINE void enter(const Port& port, Weights& prior, Weights& spectrum)
{
    const Prior read{ port.likelihoods->of, port.incoming->of, prior.of };
    if (port.times == nullptr) {
#pragma GCC unroll 1
        for (int first = 0; first < Field::size; first += quarter) {
            hadamard<quarter>(first, read, To{ spectrum.of });
        }
        return;
    }
    for (int at = 0; at < Field::size; at += lanes) {
        read(at);
    }
    permute(prior, port.over, spectrum);
#pragma GCC unroll 1
    for (int first = 0; first < Field::size; first += quarter) {
        hadamard<quarter>(first, From{ spectrum.of }, To{ spectrum.of });
    }
}

//! Finishes the transforms, gives each port the product of the others, and starts back.
HWY_INLINE void multiply_others(Weights (&spectra)[Check::max_degree])
{
    for (int at = 0; at < quarter; at += lanes) {
        Vector v[Check::max_degree][4];
#pragma GCC unroll 4
        for (int port = 0; port < Check::max_degree; ++port) {
#pragma GCC unroll 4
            for (int i = 0; i < 4; ++i) {
                v[port][i] = load(spectra[port].of + at + i * quarter);
            }
            between_vectors(v[port]);
        }
#pragma GCC unroll 4
        for (int i = 0; i < 4; ++i) {
            const Vector pairs[] = { hn::Mul(v[0][i], v[1][i]), hn::Mul(v[2][i], v[3][i]) };
            const Vector first = v[0][i];
            const Vector third = v[2][i];
            v[0][i] = hn::Mul(v[1][i], pairs[1]);
            v[1][i] = hn::Mul(first, pairs[1]);
            v[2][i] = hn::Mul(v[3][i], pairs[0]);
            v[3][i] = hn::Mul(third, pairs[0]);
        }
#pragma GCC unroll 4
        for (int port = 0; port < Check::max_degree; ++port) {
            between_vectors(v[port]);
#pragma GCC unroll 4
            for (int i = 0; i < 4; ++i) {
                store(v[port][i], spectra[port].of + at + i * quarter);
            }
        }
    }
}

HWY_INLINE void leave(Port& port, const Weights& prior, Weights& spectrum)
{
    const float* s = spectrum.of;
    const float sum = quarter * (s[0] + s[quarter] + s[2 * quarter] + s[3 * quarter]);
    Outcome outcome{
        all(min_share * sum), all(message_sum / sum), all(0), hn::Zero(Ints()), prior.of,
        port.outgoing->of
    };
    if (port.times == nullptr) {
#pragma GCC unroll 1
        for (int first = 0; first < Field::size; first += quarter) {
            hadamard<quarter>(first, From{ s }, outcome);
        }
    } else {
#pragma GCC unroll 1
        for (int first = 0; first < Field::size; first += quarter) {
            hadamard<quarter>(first, From{ s }, To{ spectrum.of });
        }
        Weights message;
        permute(spectrum, port.times, message);
#pragma GCC unroll 2
        for (int at = 0; at < Field::size; at += lanes) {
            outcome(load(message.of + at), at);
        }
    }
    port.belief = outcome.belief();
}

void update_check(Port* ports, int degree)
{
    Weights priors[Check::max_degree];
    Weights spectra[Check::max_degree];
#pragma GCC unroll 1
    for (int i = 0; i < degree; ++i) {
        enter(ports[i], priors[i], spectra[i]);
    }
    for (int i = degree; i < Check::max_degree; ++i) { // a symbol that is surely 0
        for (int at = 0; at < Field::size; at += lanes) {
            store(all(at < quarter ? 1 : 0), spectra[i].of + at);
        }
    }
    multiply_others(spectra);
#pragma GCC unroll 1
    for (int i = 0; i < degree; ++i) {
        leave(ports[i], priors[i], spectra[i]);
    }
}

void combine(const Weights* likelihoods, const Weights& a, const Weights& b, float* out)
{
    Vector sum = all(0);
    for (int at = 0; at < Field::size; at += lanes) {
        Vector v = hn::Mul(load(a.of + at), load(b.of + at));
        if (likelihoods != nullptr) {
            v = hn::Mul(v, load_likelihoods(likelihoods->of + at));
        }
        sum = hn::Add(sum, v);
        store(v, out + at);
    }
    const Vector scale = all(1 / total(sum));
    for (int at = 0; at < Field::size; at += lanes) {
        store(hn::Mul(load(out + at), scale), out + at);
    }
}

} // namespace gr::boss::ldpc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::boss::ldpc {

HWY_EXPORT(update_check);
HWY_EXPORT(combine);

void update_check(Port* ports, int degree) { BOSS_DISPATCH(update_check)(ports, degree); }

void combine(const Weights* likelihoods, const Weights& a, const Weights& b, float* out)
{
    BOSS_DISPATCH(combine)(likelihoods, a, b, out);
}

} // namespace gr::boss::ldpc
#endif
