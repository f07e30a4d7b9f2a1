// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/boss/phy/found_frame.h>

#include "common/refuse.h"
#include "dsp/vector_ops.h"
#include "phy/channel/given_channel.h"
#include "phy/format/codeword_format.h"
#include "phy/format/scrambler.h"
#include "phy/rx/frame_decoder.h"
#include "phy/sync/synchronizer.h"

#include <numeric>

namespace gr::boss {
namespace {

Rows<const Complex> by_antenna(Span<const Complex> values, std::size_t antennas)
{
    return { values.data(), antennas, values.size() / antennas, values.size() / antennas };
}

std::vector<Complex> carriers_of(const Grid& grid, Span<const Complex> bins)
{
    std::vector<Complex> cells(bins.size() / grid.fft_len * grid.carriers);
    for (std::size_t symbol = 0; symbol * grid.fft_len < bins.size(); symbol++) {
        grid.gather(&bins[symbol * grid.fft_len], &cells[symbol * grid.carriers]);
    }
    return cells;
}

//! Values that are not finite become 0.
std::vector<Complex> bins_of(const Grid& grid, Span<const Complex> cells)
{
    std::vector<Complex> finite(cells.size());
    ops::copy_finite(cells, finite.data());
    std::vector<Complex> bins(cells.size() / grid.carriers * grid.fft_len);
    for (std::size_t symbol = 0; symbol * grid.fft_len < bins.size(); symbol++) {
        grid.scatter(&finite[symbol * grid.carriers], &bins[symbol * grid.fft_len]);
    }
    return bins;
}

void check_has_carriers(const Link& link)
{
    if (is_msk(link.settings())) {
        refuse("the link's waveform is MSK, and only frames of OFDM can be laid open");
    }
}

} // namespace

FoundFrame::FoundFrame(Link link,
                       const FrameInfo& info,
                       std::size_t antennas,
                       Span<const Complex> bins)
    : d_link(std::move(link)),
      d_info(std::make_shared<FrameInfo>(info)),
      d_antennas(check_range("antennas", antennas, 1, max_link_antennas))
{
    check_has_carriers(d_link);
    const Grid grid(d_link.settings());
    const std::size_t wanted = antennas * info.plan->symbols * grid.fft_len;
    if (bins.size() != wanted) {
        refuse("the frame has ", bins.size(), " bins, where this link's would have ", wanted);
    }
    d_cells = carriers_of(grid, bins);
    const std::size_t each = d_cells.size() / antennas;
    for (std::size_t antenna = 0; antenna < antennas; antenna++) {
        descramble({ &d_cells[antenna * each], each });
    }
}

std::size_t FoundFrame::payload_bytes() const { return d_info->plan->payload_bytes; }
int FoundFrame::mcs() const { return d_info->plan->mcs; }
std::uint64_t FoundFrame::sample_index() const { return d_info->sample_index; }
double FoundFrame::cfo_hz() const { return d_info->cfo_hz; }
bool FoundFrame::shadowed() const { return d_info->shadowed; }
std::size_t FoundFrame::first_body_symbol() const
{
    return d_link.frame_format().first_body_symbol();
}

std::vector<Complex> FoundFrame::bins() const
{
    std::vector<Complex> cells = d_cells;
    const std::size_t each = cells.size() / d_antennas;
    for (std::size_t antenna = 0; antenna < d_antennas; antenna++) {
        scramble({ &cells[antenna * each], each });
    }
    return bins_of(Grid(d_link.settings()), cells);
}

std::vector<Complex> FoundFrame::known() const
{
    const FramePlan& plan = *d_info->plan;
    std::vector<Complex> values =
        d_link.settings().format == 2 ? plan.cell_map().known : plan.opening().values;
    values.resize(d_cells.size() / d_antennas);
    return values;
}

std::vector<std::uint32_t> FoundFrame::codeword_cells() const
{
    const FramePlan& plan = *d_info->plan;
    if (plan.mcs > 0) {
        refuse(
            "the frame has mcs ", plan.mcs, ", and only frames of mcs 0 hold BOSS codewords");
    }
    std::vector<std::uint32_t> cells(plan.codewords * plan.codeword_cells);
    if (const auto* format = dynamic_cast<const CodewordFormat*>(&d_link.frame_format())) {
        std::iota(cells.begin(), cells.end(), format->first_cell(0));
    } else {
        const auto& places = plan.cell_map().places;
        std::transform(
            places.begin(), places.end(), cells.begin(), [](auto place) { return place / 2; });
    }
    return cells;
}

std::vector<Complex> FoundFrame::estimate() const
{
    ChannelSounder sounder(d_link, d_antennas);
    const std::vector<Complex> received = bins();
    const Rows<const Complex> gains =
        sounder.measure(*d_info, by_antenna(received, d_antennas));
    return carriers_of(Grid(d_link.settings()),
                       { gains[0].data(), gains.rows() * gains.length() });
}

std::optional<Packet> FoundFrame::decode(Span<const Complex> gains) const
{
    const Grid grid(d_link.settings());
    if (!gains.empty() && gains.size() != d_antennas * grid.carriers) {
        refuse("there are ",
               gains.size(),
               " gains, but the frame needs ",
               grid.carriers,
               " for each antenna");
    }
    const std::vector<Complex> received = bins();
    const std::vector<Complex> taps = bins_of(grid, gains);
    const FrameDecoder::Result result =
        FrameDecoder(
            d_link, d_antennas, channel_source(d_link, gains.empty() ? "refine" : "given"))
            .decode(*d_info,
                    by_antenna(received, d_antennas),
                    gains.empty() ? Rows<const Complex>() : by_antenna(taps, d_antennas));
    const Packet* packet = std::get_if<Packet>(&result);
    return packet != nullptr ? std::optional(*packet) : std::nullopt;
}

std::vector<FoundFrame>
find_frames(Span<const Span<const Complex>> antennas, const Link& link, double max_cfo)
{
    check_has_carriers(link);
    Synchronizer synchronizer(link, max_cfo, int(antennas.size()));
    const std::size_t size = antennas[0].size();
    if (std::any_of(
            antennas.begin(), antennas.end(), [&](auto row) { return row.size() != size; })) {
        refuse("all antennas must have as many samples");
    }
    std::vector<FoundFrame> found;
    const auto take_frames = [&] {
        for (const auto& frames = synchronizer.frames(); !frames.empty();
             synchronizer.pop_frame()) {
            const auto& [info, bins] = frames.front();
            found.emplace_back(
                link, info, bins.rows(), Span(bins[0].data(), bins.rows() * bins.length()));
        }
    };
    std::vector<Span<const Complex>> pieces(antennas.size());
    for (std::size_t first = 0; first < size; first += Synchronizer::best_push) {
        for (std::size_t i = 0; i < pieces.size(); i++) {
            pieces[i] =
                antennas[i].subspan(first, std::min(size - first, Synchronizer::best_push));
        }
        synchronizer.push(pieces);
        take_frames();
    }
    synchronizer.flush();
    take_frames();
    return found;
}

} // namespace gr::boss
