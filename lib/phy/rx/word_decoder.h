// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "ldpc/shortlist_decoder.h"
#include "phy/channel/channel_source.h"
#include "phy/rx/word_slicer.h"

#include <gnuradio/boss/code/soft_decoder.h>

namespace gr::boss {

//! The inner decoder of format 2, at any rate: from a frame's cells to what they say of each
//! byte of the outer codeword, and back.
class WordDecoder
{
public:
    //! Takes the frame's cells as the channel now weighs them. The plan must outlive the calls
    //! below. A `trust` below 1 takes the noise to be that much stronger.
    void load(const FramePlan& plan, const FrameChannel& channel, float trust = 1);

    //! Writes the 256 likelihoods of the byte at this place. The largest is 1.
    void likelihoods(std::size_t place, Span<float> out);
    //! Writes the likeliest byte at each place, and roughly the chance that it is wrong.
    //! Returns false if the rate has no quick way to them.
    bool decide(Span<std::uint8_t> bytes, Span<float> doubts);
    void list(std::size_t place, ldpc::Shortlist& out);

    //! Writes the mean of the word at this place into the frame's cells, given its byte's
    //! probabilities, and adds its variance to theirs.
    void expect(std::size_t place,
                Span<const float> probabilities,
                Span<Complex> means,
                Span<float> variances);

private:
    static constexpr std::size_t most_values = 64;

    bool has_one_energy() const { return d_rate->part_values == 2; }
    const float* table() const;
    void gather(std::size_t place);
    float score();
    float score_lowest_rate(std::size_t place);
    float checked(float best);

    SoftDecoder d_boss{ byte_code() }; //!< for the lowest rate, whose table would be too slow
    const Rate* d_rate = nullptr;
    const CellMap* d_map = nullptr;
    const float* d_table = nullptr;
    const WordSlicer* d_slicer = nullptr;
    std::vector<WordSlicer::Decision> d_sliced; //!< at each place, once decide() has run
    std::vector<Complex> d_matched;
    std::vector<float> d_precisions;
    alignas(64) std::array<float, most_values> d_values{};
    alignas(64) std::array<float, Rate::word_count> d_row{}; //!< one number for each word
};

} // namespace gr::boss
