// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/correlation_fft.h"
#include "dsp/sample_history.h"
#include "dsp/whitener.h"
#include "phy/sync/window_power.h"
#include "phy/waveform/symbol_reader.h"

#include <gnuradio/boss/phy/link.h>

#include <deque>

namespace gr::boss {

struct Detection {
    double start = 0; //!< position of the preamble's first sample, by its strongest path
    double cfo = 0;   //!< cycles per sample
    float margin = 0; //!< by how much its score passed the threshold, in noise powers
};

//! Finds preambles by matched filtering at a grid of carrier offsets. A score is the energy at
//! four neighbouring delays over the received power, so it does not depend on the input's
//! scale. The antennas are whitened block by block, and their scores added, as are those of the
//! preamble's segments.
//!
//! MSK is searched in the output of its matched filter, which has only one value for each chip.
//! That filter suits a band of offsets, so there is one for each of a few bands.
class Detector
{
public:
    //! The histories have one sample for `decimation` of the radio's, and the link's shortest
    //! frame takes `shortest_frame` of them.
    Detector(const Link& link,
             std::size_t antennas,
             double max_cfo_hz,
             std::size_t decimation,
             std::size_t shortest_frame);

    void reset(std::int64_t position);

    //! The samples that scan() needs next. They follow a fixed grid.
    std::int64_t block_start() const { return d_block_start; }
    std::size_t block_size() const { return std::ceil(position_of(d_block_size)); }

    //! No later detection starts before this position.
    std::int64_t earliest_start() const;

    void scan(const Histories& histories, std::deque<Detection>& found);

    //! The delays that one scan() covers.
    std::size_t hop() const { return d_hop * d_stride; }
    //! Scans some earlier blocks, from `first` on, and then stands where it stood before.
    void scan_again(const Histories& histories,
                    std::int64_t first,
                    std::size_t blocks,
                    std::deque<Detection>& found);

private:
    struct Hypothesis {
        double cfo;
        std::size_t filter; //!< the index of its first segment's filter
        std::size_t shift;  //!< of the spectrum, in bins
    };

    //! From the block's start to one of the values that are searched, in history samples.
    double position_of(double index) const { return (index + (d_chips ? 1 : 0)) * d_stride; }
    std::size_t overlap() const;
    std::size_t block_size_for(std::size_t shortest_frame) const;
    void make_filters(double max_cfo);
    void scan_band(const Histories& histories, double centre);
    void load_block(const Histories& histories, double centre);
    void correlate(const Hypothesis& hypothesis);
    void collect_peaks(double cfo);
    float mean_score(std::size_t first, std::size_t end) const;
    float floor_around(std::size_t delay) const;
    double strongest_from(std::size_t first) const;
    void keep_best(std::deque<Detection>& found);

    std::unique_ptr<SymbolReader> d_chips; //!< only for MSK
    double d_stride; //!< history samples from one searched value to the next
    std::vector<Complex> d_preamble;
    std::size_t d_preamble_len;
    std::size_t d_segments;   //!< equal parts of the preamble that may each have their own gain
    std::size_t d_delay_step; //!< samples between neighbouring delays
    std::size_t d_symbol_len; //!< of scores closer than this, only the best is reported
    std::size_t d_block_size;
    CorrelationFft d_fft;
    Whitener d_whitener;
    std::size_t d_hop;
    std::vector<CorrelationFft::Pattern> d_filters;
    std::vector<double> d_band_centres;   //!< in cycles per searched value
    std::vector<Hypothesis> d_hypotheses; //!< within each band
    std::vector<float> d_thresholds;      //!< for each number of live antennas

    std::int64_t d_block_start = 0;
    std::optional<Detection> d_best; //!< may yet be beaten by a neighbour
    std::vector<Detection> d_peaks;
    RowBuffer d_antenna_samples;
    Rows<const Complex> d_samples; //!< the block, whitened
    float d_live = 1;              //!< antennas that carry anything
    float d_terms = 1;             //!< noise powers in the score of one delay
    float d_threshold = 0;
    WindowPower d_received;
    std::vector<CorrelationFft::Spectrum> d_spectra;
    std::vector<float> d_scores;
    std::vector<float> d_powers;
};

} // namespace gr::boss
