// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "code/dictionary.h"
#include "code/encoder.h"
#include "code/mapping.h"

namespace gr::boss::coding {

//! All that a Code holds.
struct Tables {
    Tables(int length,
           int block_count,
           std::vector<Layer> checked_layers,
           int crc,
           Dictionary::Kind kind,
           std::optional<GivenBlocks> given = std::nullopt)
        : blocks(block_count),
          layers(std::move(checked_layers)),
          mapping(length, blocks, layers, crc),
          dictionary(kind, length, mapping.blocks(), std::move(given)),
          encoder(dictionary, mapping)
    {
    }
    Tables(const Tables&) = delete;
    Tables& operator=(const Tables&) = delete;

    int blocks;
    std::vector<Layer> layers;
    Mapping mapping;
    Dictionary dictionary;
    WordEncoder encoder;
};

} // namespace gr::boss::coding
