// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/boss/code/code.h>

#include <array>
#include <cstdint>
#include <optional>
#include <vector>

namespace gr::boss::coding {

//! A message and its CRC together take up to 80 bits.
__extension__ using Wide = unsigned __int128;

//! One non-zero: its column in the block, and its number in Mapping::values().
struct Atom {
    std::uint16_t index;
    std::uint16_t value;
};

//! The sparse vector x_g. The atoms come layer by layer, in any order within a layer.
struct Word {
    int block = 0;
    std::array<Atom, Code::max_nonzeros> atoms;
};

//! What follows from a layer's parameters. A "position" counts only the indices that
//! earlier layers left free.
struct LayerPlan {
    int k;
    bool arranged;
    int first_slot;  //!< of its atoms in a Word
    int first_value; //!< of its alphabet in Mapping::values()
    int alphabet_size;
    int support_bits;
    int value_bits;
    int positions; //!< no support that exists has a position this high
    int reach;     //!< nor an index this high

    //! What a position adds to the support's rank when it is the `place`-th lowest, from 1.
    Wide support_term(int position, int place) const
    {
        return place == 1 ? Wide(position)
                          : binomials[(place - 2) * (candidates + 1) + position];
    }
    //! The highest position whose term is at most `budget`.
    int highest_position(Wide budget, int place) const;
    Wide supports() const { return Wide(1) << support_bits; }
    Wide value_tuples() const { return Wide(1) << value_bits; }

    int candidates;
    std::vector<Wide> binomials;
    std::vector<Wide> value_weights; //!< of each atom's digit, highest position first
};

//! The one-to-one map between messages and words.
class Mapping
{
public:
    //! Refuses codes of too few or too many bits. The layers must have passed check_layers.
    Mapping(int length, int blocks, const std::vector<Layer>& layers, int crc);

    int bits() const { return d_bits; }
    int crc() const { return d_crc; }
    int blocks() const { return 1 << d_block_bits; } //!< those that carry messages
    int nonzeros() const { return d_nonzeros; }      //!< K
    const std::vector<LayerPlan>& layers() const { return d_layers; }
    const LayerPlan& layer_of(int slot) const { return d_layers[d_layer_of_slot[slot]]; }

    //! All alphabets end to end, scaled so that the squares in a word sum to 1 on average.
    const std::vector<Complex>& values() const { return d_values; }
    bool is_real() const { return d_is_real; }

    //! The word of a message, each layer's atoms from the highest index down.
    void place(std::uint64_t message, Word& word) const;

    //! Empty if no message has this word. Its indices must be distinct.
    std::optional<std::uint64_t> message_of(const Word& word) const;

    //! Zero if the CRC that ends a word's fields is right. It is linear in the fields.
    unsigned syndrome(Wide fields) const
    {
        return d_crc == 0 ? 0
                          : crc_of(std::uint64_t(fields >> d_crc)) ^
                                (unsigned(fields) & ((1U << d_crc) - 1));
    }

    //! The message in a word's fields, if their CRC is right.
    std::optional<std::uint64_t> checked(Wide fields) const
    {
        return syndrome(fields) == 0 ? std::optional(std::uint64_t(fields >> d_crc))
                                     : std::nullopt;
    }

    //! The value digit of an atom, given those of its layer at higher positions. It is -1
    //! for a value that an arrangement has already used.
    static int digit_of(const LayerPlan& layer, int value, const Atom* higher, int count);

private:
    unsigned crc_of(std::uint64_t message) const
    {
        unsigned remainder = 0;
        for (int byte = 0; message != 0; ++byte, message >>= 8) {
            remainder ^= d_crc_of_byte[byte * 256 + (message & 255)];
        }
        return remainder;
    }
    void tabulate_crc();
    void scale_values();

    int d_crc;
    int d_block_bits;
    int d_bits = 0;
    int d_nonzeros = 0;
    bool d_is_real = true;
    std::vector<LayerPlan> d_layers;
    std::vector<int> d_layer_of_slot;
    std::vector<Complex> d_values;
    std::vector<std::uint16_t> d_crc_of_byte;
};

//! The position of `index` among those that the word's first `taken` atoms left free.
inline int position_of(int index, const Word& word, int taken)
{
    int position = index;
    for (int slot = 0; slot < taken; ++slot) {
        position -= word.atoms[slot].index < index;
    }
    return position;
}

//! The inverse of position_of.
inline int index_of(int position, const Word& word, int taken)
{
    for (int index = position;;) {
        int next = position;
        for (int slot = 0; slot < taken; ++slot) {
            next += word.atoms[slot].index <= index;
        }
        if (next == index) {
            return index;
        }
        index = next;
    }
}

} // namespace gr::boss::coding
