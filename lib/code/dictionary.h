// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "code/given_blocks.h"
#include "code/plane.h"

#include <gnuradio/boss/span.h>

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

namespace gr::boss::coding {

//! The blocks of a code, with entries of modulus 1, so that U_g^H U_g = M I.
//! Symbol r of column i is mask_g[x] * T[row_g(x)][i], where x = permutation[r] and T is
//! the Hadamard or the DFT matrix. docs/codes.md has the formulas. The "given" kind has only
//! its matrices, whose rows are not permuted.
class Dictionary
{
public:
    enum class Kind { mub, hadamard, chirp, given };

    //! Resolves "auto", and refuses an unknown name or one that the length rules out.
    static Kind kind_of(const std::string& name, int length);

    Dictionary(Kind kind, int length, int blocks, std::optional<GivenBlocks> given);

    Kind kind() const { return d_kind; }
    const std::string& name() const;
    int length() const { return d_length; }
    int blocks() const { return d_blocks; }
    //! Null for the other kinds.
    const GivenBlocks* given() const { return d_given ? &*d_given : nullptr; }

    //! Writes a block's columns in turn, in the order of the air and with norm 1.
    void write_block(int block, Complex* columns) const;

    const std::uint16_t* permutation() const { return d_permutation.data(); }
    //! The inverse of the permutation, padded with zeros.
    const std::uint16_t* symbol_of_row() const { return d_symbol_of_row.data(); }

    //! The mask of a block, from a table or else worked out in `scratch`.
    ConstSplit mask(int block, Split scratch) const
    {
        if (!d_masks.empty()) {
            return { d_masks[2 * block], d_masks[2 * block + 1] };
        }
        write_mask(block, scratch);
        return scratch;
    }

    //! Planes 2g and 2g + 1 are the mask of block g. Empty for a large code.
    const Planes& masks() const { return d_masks; }

    //! The row of T. Only the "hadamard" kind moves rows.
    int row(int block, int x) const
    {
        return d_kind == Kind::hadamard ? d_inverse[x ^ block] : x;
    }

    //! T[row][column]
    Complex entry(int row, int column) const
    {
        if (d_kind == Kind::chirp) {
            return d_roots[row * column % d_length];
        }
        return __builtin_parity(row & column) != 0 ? -1 : 1;
    }

    //! The "mub" mask as powers of j.
    void write_phases(int block, std::uint8_t* phases) const;

private:
    void write_mask(int block, Split out) const;

    Kind d_kind;
    int d_length;
    int d_blocks;
    std::vector<std::uint16_t> d_permutation;
    std::vector<std::uint16_t> d_symbol_of_row;
    std::vector<std::uint16_t> d_inverse; //!< in GF(M)
    std::vector<std::uint32_t> d_traces;  //!< bit n of entry g is trace(g alpha^n)
    std::vector<Complex> d_roots;         //!< of order M
    std::vector<Complex> d_prime_roots;   //!< of order p
    Planes d_masks;
    std::optional<GivenBlocks> d_given;
};

} // namespace gr::boss::coding
