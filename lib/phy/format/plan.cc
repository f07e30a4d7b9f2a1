// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/format/plan.h"

#include "phy/format/scrambler.h"

#include <algorithm>

namespace gr::boss {
namespace {

//! A place below `count` that looks random from one index to the next. 40503 / 65536 is near
//! the golden ratio's fraction.
std::size_t scatter(std::size_t index, std::size_t count)
{
    return index * index * 40503 % 65536 * count / 65536;
}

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

CellMap make_cell_map(const FramePlan& plan)
{
    CellMap map{ LdpcCode(plan.message_bytes, plan.codewords),
                 std::vector<Complex>(plan.cells),
                 std::vector<std::uint32_t>(plan.codewords * plan.codeword_cells) };
    std::vector<bool> taken(plan.cells);
    mark_openings(plan, map, taken);

    std::vector<std::uint32_t> free;
    free.reserve(taken.size());
    for (std::size_t cell = 0; cell < taken.size(); cell++) {
        if (!taken[cell]) {
            free.push_back(cell);
        }
    }

    const std::size_t pilots = free.size() - map.places.size();
    for (std::size_t pilot = 0; pilot < pilots; pilot++) {
        const std::size_t first = pilot * free.size() / pilots;
        const std::size_t end = (pilot + 1) * free.size() / pilots;
        const std::size_t cell = free[first + scatter(pilot, end - first)];
        map.known[cell] = 1;
        taken[cell] = true;
    }

    // The first cells of all codewords come first, then all their second cells, and so on.
    auto next = free.begin();
    for (std::size_t row = 0; row < plan.codeword_cells; row++) {
        std::size_t codeword = scatter(row, plan.codewords);
        for (std::size_t i = 0; i < plan.codewords; i++) {
            next = std::find_if(
                next, free.end(), [&](std::uint32_t cell) { return !taken[cell]; });
            map.places[codeword * plan.codeword_cells + row] = *next++;
            codeword = codeword + 1 < plan.codewords ? codeword + 1 : 0;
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
