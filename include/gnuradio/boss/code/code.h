// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/boss/span.h>

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

namespace gr::boss {

namespace coding {
struct Tables;
}

//! One layer of a BOSS code: `k` non-zeros, placed among `candidates` indices.
struct Layer {
    std::vector<Complex> alphabet;
    int k = 1;
    int candidates = 0;    //!< 0: every index that earlier layers left free
    bool arranged = false; //!< the values are an arrangement of the alphabet, not free draws
};

BOSS_API bool operator==(const Layer& a, const Layer& b);

//! A BOSS code. Immutable, cheap to copy, and safe to share between threads.
class BOSS_API Code
{
public:
    static constexpr int min_length = 16;
    static constexpr int max_length = 4096;
    static constexpr int max_bits = 64;
    static constexpr int max_crc = 16;
    static constexpr int max_nonzeros = 64;           //!< over all layers
    static constexpr int max_alphabet = 256;          //!< values in one layer
    static constexpr int max_given_entries = 1 << 22; //!< in a dictionary of the user's own

    //! `dictionary` is "mub", "hadamard", "chirp", or "auto": "mub" where the length is a
    //! power of two, and "chirp" elsewhere.
    //! Throws std::invalid_argument, naming the value and what is allowed.
    Code(int length,
         int blocks,
         std::vector<Layer> layers,
         int crc = 0,
         const std::string& dictionary = "auto");

    //! A code on the user's own unitary blocks. `columns` holds each block's columns in turn.
    Code(int length,
         int blocks,
         std::vector<Layer> layers,
         int crc,
         Span<const Complex> columns);

    static Code preset(const std::string& name);
    static std::vector<std::string> preset_names();

    int length() const; //!< M
    int blocks() const; //!< G
    int crc() const;
    int bits() const;                         //!< message bits, without the CRC
    const std::vector<Layer>& layers() const; //!< with `candidates` filled in
    const std::string& dictionary() const;    //!< never "auto"; "given" for the user's own

    //! Writes the unitary matrix of a block, one column after another.
    void write_block(int block, Span<Complex> columns) const;

    //! Writes the `length()` symbols, of mean power 1, of a message below 2^bits.
    void encode(std::uint64_t message, Span<Complex> codeword) const;

    //! For the library's decoders.
    const coding::Tables& tables() const { return *d_tables; }

private:
    std::shared_ptr<const coding::Tables> d_tables;
};

BOSS_API bool operator==(const Code& a, const Code& b);
inline bool operator!=(const Code& a, const Code& b) { return !(a == b); }

} // namespace gr::boss
