// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "code/dictionary.h"
#include "code/mapping.h"

namespace gr::boss::coding {

//! Turns words into codewords, c = U_g x_g.
class WordEncoder
{
public:
    WordEncoder(const Dictionary& dictionary, const Mapping& mapping);

    void encode(const Word& word, Complex* codeword) const;

private:
    void encode_by_formula(const Word& word, Complex* codeword) const;
    void encode_from_columns(const Word& word, Complex* codeword) const;

    const Dictionary& d_dictionary;
    const Mapping& d_mapping;

    // Short codes keep three tables in the order of the air, as pairs of planes. Column i of
    // T is the product of its columns i mod 16 and i - i mod 16, so few need storing.
    Planes d_masks;
    Planes d_fine_columns;
    Planes d_coarse_columns;
};

} // namespace gr::boss::coding
