// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "code/dictionary.h"
#include "code/kernels/transforms.h"

#include <memory>

namespace gr::boss::coding {

//! U_g^H diag(d) U_g for real weights d. Entry (m, i) is F[m xor i] on the Hadamard matrix
//! and F[(m - i) mod M] on the DFT, where F is one transform of d. Given blocks have
//! no such pattern, and the entries of their diagonal differ.
class Gram
{
public:
    //! With `real_part_only`, imaginary parts read as zero, which suits a real alphabet.
    Gram(const Dictionary& dictionary, bool real_part_only);

    //! The least entry on the diagonal.
    float diagonal() const { return d_planes[0][0]; }
    float diagonal(int i) const { return d_given ? d_given->diagonal()[i] : diagonal(); }
    Complex entry(int m, int i) const
    {
        if (d_given) {
            const ConstSplit column = d_given->column(i);
            return { column.re[m], d_complex ? column.im[m] : 0 };
        }
        const int at = d_circulant ? d_length + m - i : m ^ i;
        return { d_planes[0][at], d_complex ? d_planes[1][at] : 0 };
    }

    //! A bound on the modulus of the other entries.
    float off_diagonal() const;

    //! out[m] = in[m] - entry(m, i) * value for m below `count`. It may be in place.
    void subtract_column(ConstSplit in, int i, Complex value, int count, Split out) const;

    //! Makes this `diagonal` times the identity.
    void set_identity(float diagonal);

    //! Makes the other entries zero. Only for given blocks.
    void keep_diagonal() { d_given->keep_diagonal(); }

    //! Overwrites the diagonal, and returns what it was.
    float replace_diagonal(float diagonal);

    bool is_circulant() const { return d_circulant; }
    //! The real part of F; twice over if circulant.
    const float* spectrum() const { return d_planes[0]; }

private:
    friend class Correlator;

    int d_length;
    bool d_circulant;
    bool d_complex;
    Planes d_planes;
    std::unique_ptr<GivenGram> d_given;
};

//! Correlates with all columns of a block at once. Its inputs are indexed by the
//! dictionary's row x, that is, with the permutation undone.
class Correlator
{
public:
    explicit Correlator(const Dictionary& dictionary);
    ~Correlator();

    //! out = U_g^H z, or its real part if `out.im` is null.
    void correlate(int block, ConstSplit z, Split out);

    //! The same for `count` vectors, each a real and an imaginary plane of `z` and of `out`.
    void correlate_each(int block, const Planes& z, int count, Planes& out);

    //! out[g] = Re(U_g^H z) for all blocks of a "mub" or "chirp" code of up to 256 symbols.
    void correlate_all(ConstSplit z, Planes& out) const;

    void gram(int block, const float* weights, Gram& out);

    //! False if all blocks have the same Gram matrix.
    bool gram_depends_on_block() const
    {
        return d_dictionary.kind() == Dictionary::Kind::hadamard ||
               d_dictionary.given() != nullptr;
    }

private:
    struct Fft;

    void permuted_hadamard(int block, const float* in, float* out) const;
    void dft(ConstSplit in, Split out);

    const Dictionary& d_dictionary;
    Planes d_scratch;
    std::unique_ptr<kernels::DftTable> d_dft_table;
    std::unique_ptr<Fft> d_fft;
};

} // namespace gr::boss::coding
