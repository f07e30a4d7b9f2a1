// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "code/correlator.h"
#include "code/kernels/select.h"
#include "code/kernels/vectors.h"
#include "code/search/search.h"

namespace gr::boss::coding {

//! A stack of complex vectors, without imaginary parts if the alphabet is real.
class Residuals
{
public:
    Residuals(const Tables& tables, int count)
        : d_is_real(tables.mapping.is_real()), d_planes(2 * count, tables.dictionary.length())
    {
    }

    Split operator[](int n)
    {
        return { d_planes[2 * n], d_is_real ? nullptr : d_planes[2 * n + 1] };
    }

private:
    bool d_is_real;
    Planes d_planes;
};

inline Complex value_at(ConstSplit vector, int index)
{
    return { vector.re[index], vector.im == nullptr ? 0 : vector.im[index] };
}

//! What a score gains from `value` at an index where the correlation left is `residual`.
inline float gain_of(Complex value, Complex residual, float diagonal)
{
    return 2 * (value.real() * residual.real() + value.imag() * residual.imag()) -
           std::norm(value) * diagonal;
}

//! The same as a function of the residual, for the kernels.
inline kernels::Gain gain_of(Complex value, float diagonal)
{
    return { 2.0F * value, -std::norm(value) * diagonal };
}

//! The exact scores of one block's words: 2 Re(x^H r) - x^H G x, with r = U^H conj(h) y and
//! G = U^H |h|^2 U.
class Likelihood
{
public:
    Likelihood(const Tables& tables, Correlator& correlator);

    void observe(const Observation& observation);
    void select(int block);

    ConstSplit correlations() { return d_vectors[0]; }
    const Gram& gram() const { return d_gram; }

    float score(const Word& word);

    //! Offers each word that differs from `word` in one atom, or by two values changing places.
    void offer_neighbours(Word word, Shortlist& list);

private:
    void offer_replacements(Word& word, int slot, float score, Shortlist& list);

    const Mapping& d_mapping;
    Correlator& d_correlator;
    const Observation* d_observation = nullptr;
    int d_block = -1;
    int d_length;
    Gram d_gram;
    Residuals d_vectors;
    Planes d_best_gains;
    std::vector<kernels::Gain> d_gains;
};

//! Scores every message in turn.
class Enumeration
{
public:
    explicit Enumeration(const Tables& tables)
        : d_mapping(tables.mapping),
          d_correlator(tables.dictionary),
          d_likelihood(tables, d_correlator)
    {
    }

    void score(const Observation& observation, Span<float> out)
    {
        d_likelihood.observe(observation);
        Word word;
        for (std::size_t message = 0; message < out.size(); ++message) {
            d_mapping.place(message, word);
            out[message] = d_likelihood.score(word);
        }
    }

private:
    const Mapping& d_mapping;
    Correlator d_correlator;
    Likelihood d_likelihood;
};

} // namespace gr::boss::coding
