// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/boss/span.h>

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

namespace gr::boss {

//! One layer of a BOSS code: `k` non-zeros, placed among `candidates` indices.
struct Layer {
    std::vector<Complex> alphabet;
    int k = 1;
    int candidates = 0;    //!< 0: every index that earlier layers left free
    bool arranged = false; //!< the values are an arrangement of the alphabet, not free draws
};

//! A BOSS code. Immutable, cheap to copy, and safe to share between threads.
class Code
{
public:
    //! Throws std::invalid_argument, naming the value and what is allowed.
    Code(int length,
         int blocks,
         std::vector<Layer> layers,
         int crc = 0,
         const std::string& dictionary = "auto");

    static Code preset(const std::string& name);
    static std::vector<std::string> preset_names();

    int length() const; //!< M
    int blocks() const; //!< G
    int crc() const;
    int bits() const; //!< message bits, without the CRC
    const std::vector<Layer>& layers() const;
    const std::string& dictionary() const;

    //! Writes the `length()` symbols, of mean power 1, of a message below 2^bits.
    void encode(std::uint64_t message, Span<Complex> codeword) const;

private:
    struct Tables;
    std::shared_ptr<const Tables> d_tables;
};

} // namespace gr::boss
