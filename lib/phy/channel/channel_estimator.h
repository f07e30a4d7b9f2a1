// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/fft.h"
#include "phy/channel/channel_source.h"

namespace gr::boss {

//! Estimates the gains of the data carriers from cells whose values are known or decided.
//! Below the noise, one estimate per carrier is useless, so it looks for the few paths that
//! explain them all (matching pursuit), and adds per-carrier detail only as the SNR allows.
//! The antennas share the paths' delays.
class ChannelEstimator
{
public:
    ChannelEstimator(const Grid& grid, std::size_t antennas);

    void reset();

    //! Adds consecutive cells as received, and their values as sent.
    void add(std::size_t first_cell, Rows<const Complex> received, const Complex* sent);

    //! The same for cells of which only the mean and the variance are known.
    void add_soft(std::size_t first_cell,
                  Rows<const Complex> received,
                  const Complex* means,
                  const float* variances);

    //! Starts afresh with the cells of a frame whose values are `sent`, from `first_cell` on.
    void train(std::size_t first_cell, Rows<const Complex> frame, Span<const Complex> sent)
    {
        reset();
        add(first_cell, frame.columns(first_cell, sent.size()), sent.data());
    }

    //! Lowers the weight of everything added so far to that of `cells` new ones, if it is more.
    void forget(std::size_t cells);

    CellLevels levels(std::size_t antenna) const;
    //! The levels after the antennas have been combined, each weighted by its gains.
    CellLevels levels() const;

    //! One gain for each antenna and data carrier, valid until the next call.
    Rows<const Complex> solve();

    //! Estimates each gain from its own carrier alone. That is noisy, but interference on one
    //! carrier disturbs no other.
    Rows<const Complex> solve_each_carrier();

    //! The delays, in samples, of the first and the last strong path of the last solution.
    std::pair<float, float> delay_span() const;

private:
    void project_on_delays();
    void pursue_paths(float noise);
    float strongest_residual();
    void update(std::size_t path);
    void sum_paths(std::size_t antenna);
    void add_detail(std::size_t antenna, float noise);
    std::size_t step_index(int value) const;

    Grid d_grid;
    std::size_t d_antennas;
    int d_reach; //!< the search covers this many steps on each side of the strongest path
    InverseFft d_to_delays;
    ForwardFft d_to_carriers;
    std::vector<std::size_t> d_bins; //!< each carrier's place in those transforms
    std::vector<float> d_priors;

    RowBuffer d_sums;               //!< Σ received conj(sent), per carrier
    std::vector<float> d_weights;   //!< Σ |sent|², per carrier
    std::vector<double> d_energies; //!< Σ |received|², per antenna
    double d_cells = 0;             //!< Σ of the cells' weights after forgetting
    double d_squared_cells = 0;     //!< Σ of their squares

    RowBuffer d_residuals;                  //!< per delay, what the paths leave unexplained
    std::vector<float> d_projected_weights; //!< those that the sidelobes were made from
    std::vector<Complex> d_sidelobes; //!< what one path of gain 1 adds to the delays around it
    std::vector<float> d_powers;
    std::vector<int> d_delays; //!< of the paths, in steps of the search
    RowBuffer d_path_gains;
    RowBuffer d_gains;
};

} // namespace gr::boss
