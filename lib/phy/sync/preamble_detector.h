// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/correlation_fft.h"
#include "dsp/whitener.h"
#include "phy/sync/detector.h"

#include <cstdint>
#include <deque>
#include <optional>
#include <vector>

namespace gr::boss {

//! Finds preambles by matched filtering at a grid of carrier offsets. A score is the energy at
//! four neighbouring delays over the received power, so it does not depend on the input's
//! scale. The antennas are whitened block by block, and their scores added, as are those of the
//! preamble's segments.
class PreambleDetector final : public Detector
{
public:
    struct Settings {
        std::vector<Complex> preamble;
        double max_cfo;         //!< cycles per sample
        std::size_t delay_step; //!< samples between neighbouring delays
        std::size_t symbol_len; //!< of scores closer than this, only the best is reported
        std::size_t max_block;  //!< the most samples that it may wait for
        float added_threshold;
        std::size_t antennas = 1;
        //! Equal parts of the preamble that may each have a gain of their own.
        std::size_t segments = 1;
    };

    explicit PreambleDetector(const Settings& settings);

    void reset(std::int64_t position) override;
    std::int64_t block_start() const override { return d_block_start; }
    std::size_t block_size() const override { return d_block_size; }
    std::int64_t earliest_start() const override;
    void scan(const Histories& histories, std::deque<Detection>& found) override;

private:
    struct Hypothesis {
        double cfo;
        std::size_t filter; //!< that of its first segment
        std::size_t shift;  //!< bins
    };

    void make_filters(const Settings& settings);
    void load_block(const Histories& histories);
    void correlate(const Hypothesis& hypothesis);
    void set_screen_limits();
    void measure_exact_powers();
    void collect_peaks(double cfo);
    float mean_score(std::size_t first, std::size_t end) const;
    float colour_around(std::size_t delay) const;
    double strongest_from(std::size_t first) const;
    void keep_best(std::deque<Detection>& found);

    std::size_t d_preamble_len;
    std::size_t d_segments;
    std::size_t d_delay_step;
    std::size_t d_symbol_len;
    std::size_t d_block_size;
    CorrelationFft d_fft;
    Whitener d_whitener;
    std::size_t d_hop;
    std::vector<CorrelationFft::Pattern> d_filters;
    std::vector<Hypothesis> d_hypotheses;
    std::vector<float> d_thresholds; //!< for each number of live antennas

    std::int64_t d_block_start = 0;
    std::optional<Detection> d_best; //!< may yet be beaten by a neighbour
    std::vector<Detection> d_peaks;
    RowBuffer d_antenna_samples;
    Rows<const Complex> d_samples; //!< the block, whitened
    float d_live = 1;
    float d_terms = 1; //!< noise powers in the score of one delay
    float d_threshold = 0;
    float d_energy_floor = 0;
    std::vector<float> d_group_energies;
    std::vector<float> d_screen_limits;
    std::vector<CorrelationFft::Spectrum> d_spectra;
    std::vector<float> d_sample_powers;
    std::vector<double> d_running_energy;
    std::vector<float> d_inverse_powers;
    std::vector<float> d_scores;
    std::vector<float> d_powers;
};

} // namespace gr::boss
