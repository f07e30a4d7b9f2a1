// SPDX-License-Identifier: GPL-3.0-or-later
// A dictionary that the user gives as matrices. It has no fast transform.
#pragma once

#include "code/plane.h"

#include <gnuradio/boss/span.h>

#include <vector>

namespace gr::boss::coding {

class GivenBlocks
{
public:
    //! Takes the blocks as Code does, and refuses those that are not unitary.
    GivenBlocks(int length, int blocks, Span<const Complex> columns);

    int length() const { return d_length; }
    const std::vector<Complex>& columns() const { return d_columns; }
    //! As it was given, of norm 1.
    const Complex* column(int block, int index) const
    {
        return &d_columns[(std::size_t(block) * d_length + index) * d_length];
    }

    //! out = U_g^H z, for columns that are scaled to the norm sqrt(M), as a Dictionary's are.
    void correlate(int block, ConstSplit z, Split out) const;

    //! The diagonal of U_g^H diag(weights) U_g, on the same scale.
    void weighted_norms(int block, const float* weights, float* out) const;

private:
    void check_unitary(int block) const;

    int d_length;
    std::vector<Complex> d_columns;
};

//! U_g^H diag(weights) U_g for given blocks. A column is worked out when it is first read.
class GivenGram
{
public:
    explicit GivenGram(const GivenBlocks& blocks);

    void set(int block, const float* weights);
    //! Makes all other entries zero.
    void keep_diagonal() { d_is_diagonal = true; }

    const float* diagonal() const { return d_vectors[0]; }
    ConstSplit column(int index);
    //! The largest modulus off the diagonal.
    float off_diagonal();

private:
    const GivenBlocks& d_blocks;
    int d_block = 0;
    bool d_is_diagonal = false;
    std::vector<float> d_weights;
    std::vector<bool> d_is_known;
    Planes d_vectors; //!< the diagonal, and a weighted column
    Planes d_columns;
};

} // namespace gr::boss::coding
