// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/format/plan.h"

#include "phy/format/scrambler.h"

#include <algorithm>
#include <numeric>

namespace gr::boss {
namespace {

//! Every opening is scrambled as if it began the frame, so that one detector finds them all.
void mark_openings(const FramePlan& plan, CellMap& map, std::vector<bool>& taken)
{
    for (std::size_t index = 0; index < plan.openings; index++) {
        const auto& [symbol, first_cell, values] = plan.opening(index);
        std::copy(values.begin(), values.end(), &map.known[first_cell]);
        scramble({ &map.known[first_cell], values.size() });
        std::fill_n(taken.begin() + first_cell, values.size(), true);
    }
    descramble(map.known);
}

//! Bytes that follow each other share a check, so they must not lie on neighbouring carriers,
//! which fade together. A byte of the lowest rate lies on most carriers anyway.
std::size_t stride_of(const FramePlan& plan, std::size_t row)
{
    std::size_t stride = plan.mcs == 0 ? 1 : scatter(row + 1, plan.codewords);
    while (std::gcd(stride, plan.codewords) != 1) {
        stride++;
    }
    return stride;
}

CellMap make_cell_map(const FramePlan& plan)
{
    const Rate& rate = plan.rate();
    CellMap map{ LdpcCode(plan.message_bytes, plan.codewords),
                 std::vector<Complex>(plan.cells),
                 std::vector<std::uint32_t>(plan.codewords * rate.parts),
                 {} };
    for (std::size_t place = 0; place < plan.codewords; place++) {
        map.word_maps.emplace_back(rate, place);
    }
    std::vector<bool> taken(plan.cells);
    mark_openings(plan, map, taken);

    std::vector<std::uint32_t> free;
    free.reserve(taken.size());
    for (std::size_t cell = 0; cell < taken.size(); cell++) {
        if (!taken[cell]) {
            free.push_back(cell);
        }
    }

    const std::size_t pilots = free.size() - (plan.codewords * rate.values() + 1) / 2;
    for (std::size_t pilot = 0; pilot < pilots; pilot++) {
        const std::size_t first = pilot * free.size() / pilots;
        const std::size_t end = (pilot + 1) * free.size() / pilots;
        const std::size_t cell = free[first + scatter(pilot, end - first)];
        map.known[cell] = 1;
        taken[cell] = true;
    }

    // The first parts of all words come first, then all their second parts, and so on.
    free.erase(std::remove_if(free.begin(), free.end(), [&](auto cell) { return taken[cell]; }),
               free.end());
    std::size_t value = 0;
    for (std::size_t row = 0; row < rate.parts; row++) {
        const std::size_t stride = stride_of(plan, row);
        std::size_t word = scatter(row, plan.codewords);
        for (std::size_t i = 0; i < plan.codewords; i++, value += rate.part_values) {
            map.places[word * rate.parts + row] = 2 * free[value / 2] + value % 2;
            word += word + stride < plan.codewords ? stride : stride - plan.codewords;
        }
    }
    return map;
}

} // namespace

const CellMap& FramePlan::cell_map() const
{
    std::call_once(d_mapped, [this] { d_map = make_cell_map(*this); });
    return *d_map; // NOLINT(bugprone-unchecked-optional-access)
}

} // namespace gr::boss
