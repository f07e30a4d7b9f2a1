// SPDX-License-Identifier: GPL-3.0-or-later
// Quasi-ML for one non-zero: the columns that gather the most energy.
#include "code/correlator.h"
#include "code/kernels/select.h"
#include "code/kernels/vectors.h"
#include "code/search/search.h"

#include <algorithm>

namespace gr::boss::coding {
namespace {

//! Blocks are ranked together, in batches of this many energies.
constexpr int batch_entries = 4096;

class EnergySearch : public Search
{
public:
    explicit EnergySearch(const Tables& tables)
        : d_mapping(tables.mapping),
          d_length(tables.dictionary.length()),
          d_columns(d_mapping.layers()[0].positions),
          d_batch_blocks(std::min(batch_entries / padded(d_columns), d_mapping.blocks())),
          d_correlator(tables.dictionary),
          d_outputs(2, d_length),
          d_energies(d_batch_blocks, d_columns),
          d_indices(batch_entries)
    {
    }

    void rank(const Observation& observation, Shortlist& list) override
    {
        for (int first = 0; first < d_mapping.blocks(); first += d_batch_blocks) {
            for (int i = 0; i < d_batch_blocks; ++i) {
                measure(first + i, observation, d_energies[i]);
            }
            offer_batch(first, list);
        }
        list.rescale(1 / float(d_length), 0);
    }

private:
    void measure(int block, const Observation& observation, float* energies)
    {
        const Split output{ d_outputs[0], d_outputs[1] };
        for (int antenna = 0; antenna < observation.antennas; ++antenna) {
            d_correlator.correlate(block, observation.matched(antenna), output);
            kernels::add_energy(output, d_columns, antenna == 0 ? nullptr : energies, energies);
        }
        std::fill(energies + d_columns, energies + d_energies.stride(), excluded);
    }

    void offer_batch(int first_block, Shortlist& list)
    {
        const int stride = int(d_energies.stride());
        const int size = d_batch_blocks * stride;
        const float* energies = d_energies[0];
        float floor = list.threshold();
        if (d_mapping.crc() == 0 && list.size() < list.capacity()) {
            floor = kernels::floor_of_best(energies, size, int(list.capacity()));
        }
        const int count = kernels::indices_above(energies, size, floor, d_indices.data());
        for (int i = 0; i < count; ++i) {
            const int at = d_indices[i];
            if (energies[at] > list.threshold()) {
                if (const auto message = d_mapping.checked(
                        (first_block + at / stride) * d_columns + at % stride)) {
                    list.offer(*message, energies[at]);
                }
            }
        }
    }

    const Mapping& d_mapping;
    int d_length;
    int d_columns;
    int d_batch_blocks;
    Correlator d_correlator;
    Planes d_outputs;
    Planes d_energies;
    std::vector<int> d_indices;
};

} // namespace

std::unique_ptr<Search> energy_search(const Tables& tables)
{
    return std::make_unique<EnergySearch>(tables);
}

} // namespace gr::boss::coding
