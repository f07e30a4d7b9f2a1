// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/rx/word_decoder.h"

#include "code/kernels/word_table.h"
#include "code/tables.h"
#include "dsp/phasors.h"
#include "dsp/vector_ops.h"

#include <cmath>
#include <cstring>

namespace gr::boss {
namespace {

//! A shortlist has the words that are within this many bits of the likeliest.
constexpr float list_depth = 6.5F;

//! A row for each value of a word, and then one for each value's square. The factors make the
//! weighted sum of the rows a log-likelihood in bits.
struct alignas(64) WordRow {
    std::array<float, Rate::word_count> of;
};
constexpr float value_factor = 2 * M_LOG2E;
constexpr float square_factor = -M_LOG2E;

//! Within 6%, for x from -100 to 0.
float roughly_two_to(float x)
{
    const auto bits = static_cast<std::int32_t>((x + 127) * (1 << 23));
    float result = 0;
    std::memcpy(&result, &bits, sizeof result);
    return result;
}

std::vector<WordRow> make_word_table(const Rate& rate)
{
    const std::size_t values = rate.values();
    std::vector<WordRow> rows(2 * values);
    for (std::size_t i = 0; i < rate.words().size(); i++) {
        const float value = rate.words()[i];
        rows[i % values].of[i / values] = value_factor * value;
        rows[values + i % values].of[i / values] = square_factor * value * value;
    }
    return rows;
}

//! Word 128 g + 4 i + v of the lowest rate is j^v times column i of block g. With the cells in
//! the order of the dictionary's rows, and weighed by a block's first column, a Hadamard
//! transform correlates with all its columns. The words with v = 2 and 3 are only negatives.
struct LowestRate {
    static constexpr std::size_t cells = 32;
    static constexpr std::size_t half = Rate::word_count / 2;

    LowestRate()
    {
        const std::uint16_t* const row_of = byte_code().tables().dictionary.permutation();
        for (std::size_t cell = 0; cell < cells; cell++) {
            cell_of_row[row_of[cell]] = cell;
            for (std::size_t sum = 0; sum < 4; sum++) {
                const float* value = &Rate::of(0).words()[2 * (cells * word_of(sum) + cell)];
                direct[std::size_t(4) * row_of[cell] + sum] = value_factor * value[sum % 2];
                crossed[std::size_t(4) * row_of[cell] + sum] =
                    value_factor * value[1 - sum % 2];
            }
        }
    }

    static std::size_t word_of(std::size_t index, bool negative = false)
    {
        return half * (index / 2 % 2) + index / 4 * 4 + index % 2 + (negative ? 2 : 0);
    }

    alignas(64) std::array<float, half> direct{};
    alignas(64) std::array<float, half> crossed{};
    std::array<std::uint8_t, cells> cell_of_row{};
};

} // namespace

const float* WordDecoder::table() const
{
    static const auto tables = [] {
        std::array<std::vector<WordRow>, Rate::count> all;
        for (int mcs = 1; mcs < Rate::count; mcs++) {
            all[mcs] = make_word_table(Rate::of(mcs));
        }
        return all;
    }();
    return d_rate->mcs > 0 ? tables[d_rate->mcs][0].of.data() : nullptr;
}

void WordDecoder::load(const FramePlan& plan, const FrameChannel& channel, float trust)
{
    d_rate = &plan.rate();
    d_map = &plan.cell_map();
    d_table = table();
    d_slicer = &WordSlicer::of(*d_rate);
    d_sliced.clear();
    d_matched.resize(plan.cells);
    d_precisions.resize(has_one_energy() ? 0 : plan.cells);
    channel.match(d_matched, d_precisions);
    if (trust < 1) {
        ops::scale(d_matched, trust);
        for (float& precision : d_precisions) {
            precision *= trust;
        }
    }
}

void WordDecoder::gather(std::size_t place)
{
    const std::size_t parts = d_rate->parts;
    const std::uint32_t* const places = &d_map->places[place * parts];
    const auto* const matched = reinterpret_cast<const float*>(d_matched.data());
    if (has_one_energy()) {
        for (std::size_t i = 0; i < parts; i++) {
            std::copy_n(matched + places[i], 2, &d_values[2 * i]);
        }
        return;
    }
    for (std::size_t i = 0; i < parts; i++) {
        d_values[i] = matched[places[i]];
        d_values[parts + i] = d_precisions[places[i] / 2];
    }
}

//! Fills the row with each word's log-likelihood, and returns the largest.
float WordDecoder::score()
{
    return checked(
        table::weigh_rows({ d_values.data(), 2 * d_rate->parts }, d_table, d_row.data()));
}

//! Erases the row if its largest score is of no use.
float WordDecoder::checked(float best)
{
    if (std::abs(best) < 1e30F) {
        return best;
    }
    d_row.fill(0);
    return 0;
}

void WordDecoder::likelihoods(std::size_t place, Span<float> out)
{
    gather(place);
    if (d_rate->mcs == 0) {
        d_boss.likelihoods({ reinterpret_cast<const Complex*>(d_values.data()), d_rate->parts },
                           out);
        return;
    }
    table::raise_row(d_row.data(), score());
    const WordMap map = d_map->word_maps[place];
    for (std::size_t byte = 0; byte < Rate::word_count; byte++) {
        out[byte] = d_row[map.word_of(byte)];
    }
}

//! Fills the first half of the row with the log-likelihoods of half the words, and the second
//! with their magnitudes. Returns the largest.
float WordDecoder::score_lowest_rate(std::size_t place)
{
    static const LowestRate lowest;
    std::array<std::uint32_t, LowestRate::cells> places;
    for (std::size_t row = 0; row < places.size(); row++) {
        places[row] = d_map->places[place * places.size() + lowest.cell_of_row[row]];
    }
    return checked(table::transform_cells(reinterpret_cast<const float*>(d_matched.data()),
                                          places.data(),
                                          lowest.direct.data(),
                                          lowest.crossed.data(),
                                          d_row.data()));
}

bool WordDecoder::decide(Span<std::uint8_t> bytes, Span<float> doubts)
{
    if (!d_slicer->can_slice()) {
        return false;
    }
    for (std::size_t place = 0; place < bytes.size(); place++) {
        gather(place);
        const auto [word, lead] = d_sliced.emplace_back(d_slicer->slice(d_values.data()));
        bytes[place] = d_map->word_maps[place].byte_of(word);
        doubts[place] = roughly_two_to(lead > 0 ? -std::min(lead, 60.F) : 0);
    }
    return true;
}

void WordDecoder::list(std::size_t place, ldpc::Shortlist& out)
{
    const WordMap map = d_map->word_maps[place];
    const bool lowest = d_rate->mcs == 0;
    out.likelihoods = {};
    if (!d_sliced.empty() && d_sliced[place].lead > list_depth) {
        const auto [word, lead] = d_sliced[place];
        out.count = 1;
        out.values[0] = map.byte_of(word);
        out.likelihoods.listed[0] = 1;
        out.likelihoods.rest = 1 / (lead * lead * lead * Rate::word_count);
        return;
    }
    if (!lowest) {
        gather(place);
    }
    const float best = lowest ? score_lowest_rate(place) : score();
    const Span<const float> scores =
        Span<const float>(d_row).subspan(lowest ? LowestRate::half : 0);
    std::array<std::uint8_t, Rate::word_count> found;
    // One place stays free for a value that a check implies.
    constexpr std::size_t room = ldpc::Shortlist::capacity - 1;
    float depth = list_depth + 1;
    std::size_t count = 0;
    do {
        depth--;
        count = table::list_above(scores, best - depth, found.data());
    } while (count > room && depth > 1);
    // Rounding hides even the likeliest word if its score is huge.
    if (count == 0) {
        found[count++] = std::max_element(scores.begin(), scores.end()) - scores.begin();
    }

    out.count = std::min(count, room);
    for (int i = 0; i < out.count; i++) {
        const std::size_t index = found[i];
        out.values[i] =
            lowest ? LowestRate::word_of(index, d_row[index] < 0) : map.byte_of(index);
        out.likelihoods.listed[i] = count == 1 ? 1 : roughly_two_to(scores[index] - best);
    }
    // About as many words lie just past the list's end as on it.
    out.likelihoods.rest = roughly_two_to(-depth - 1) * count / Rate::word_count;
}

void WordDecoder::expect(std::size_t place,
                         Span<const float> probabilities,
                         Span<Complex> means,
                         Span<float> variances)
{
    const std::size_t parts = d_rate->parts;
    float value_scale = 1;
    if (d_rate->mcs == 0) {
        d_boss.expected_cells(probabilities,
                              { reinterpret_cast<Complex*>(d_values.data()), parts });
    } else {
        const WordMap map = d_map->word_maps[place];
        for (std::size_t byte = 0; byte < Rate::word_count; byte++) {
            d_row[map.word_of(byte)] = probabilities[byte];
        }
        table::project_on_rows({ d_values.data(), 2 * parts }, d_table, d_row.data());
        value_scale = 1 / value_factor;
    }
    const std::uint32_t* const places = &d_map->places[place * parts];
    for (std::size_t i = 0; i < parts; i++) {
        const std::size_t cell = places[i] / 2;
        if (has_one_energy()) {
            means[cell] = value_scale * Complex(d_values[2 * i], d_values[2 * i + 1]);
            variances[cell] = 1 - power(means[cell]);
        } else {
            const float mean = value_scale * d_values[i];
            reinterpret_cast<float*>(means.data())[places[i]] = mean;
            variances[cell] += d_values[parts + i] / square_factor - mean * mean;
        }
    }
}

} // namespace gr::boss
