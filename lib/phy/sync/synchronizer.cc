// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/sync/synchronizer.h"

#include "common/refuse.h"
#include "phy/sync/echo.h"

#include <cmath>
#include <limits>

namespace gr::boss {
namespace {

//! The carrier offset may turn the preamble by this many cycles. Each cycle costs the detector
//! four FFTs for every block of samples.
constexpr int max_cycles_per_preamble = 1024;
//! One push completes about this many short frames.
constexpr std::size_t max_spare_buffers = 3;
//! A frame with this much evidence is about as loud as the noise, or louder. Its cells pass for
//! a preamble once in 1000 samples, but only one time in 80 by more than this margin.
constexpr float loud_evidence = 200;
constexpr float sidelobe_margin = 8;
constexpr std::int64_t never = std::numeric_limits<std::int64_t>::max();

//! Offsets beyond half the sample rate are aliases of those within it.
double checked_max_cfo(double max_cfo, const Link& link)
{
    if (!(max_cfo >= 0) || std::isinf(max_cfo)) {
        refuse("max_cfo is ", max_cfo, "; it must be a finite number of Hz, 0 or more");
    }
    const LinkSettings& settings = link.settings();
    const double preamble_seconds =
        link.frame_format().waveform().preamble_samples() / settings.sample_rate;
    const double searched = std::min(max_cfo, settings.sample_rate / 2);
    if (searched * preamble_seconds > max_cycles_per_preamble) {
        refuse("max_cfo is ",
               max_cfo,
               "; on this link it must be at most ",
               max_cycles_per_preamble / preamble_seconds,
               " Hz, which is ",
               max_cycles_per_preamble,
               " cycles in one preamble");
    }
    return searched;
}

} // namespace

Synchronizer::Synchronizer(const Link& link, double max_cfo, int antennas)
    : d_link(link),
      d_format(d_link.frame_format()),
      d_histories(check_range("antennas", antennas, 1, max_link_antennas)),
      d_front_end(link.settings(), checked_max_cfo(max_cfo, link), antennas),
      d_cleaner(link.settings(), checked_max_cfo(max_cfo, link), antennas, d_front_end),
      d_rate(link.settings().sample_rate / d_front_end.decimation()),
      d_oversampling(static_cast<double>(link.settings().upsampling) /
                     d_front_end.decimation()),
      d_symbols(link.settings(), d_oversampling),
      d_detector(link,
                 antennas,
                 checked_max_cfo(max_cfo, link),
                 d_front_end.decimation(),
                 d_symbols.end(0, d_format.shortest().symbols)),
      d_header_reader(HeaderReader::of(link, antennas, d_oversampling, d_symbols)),
      d_awaited(symbol_len(), d_format.waveform().preamble_symbols() * symbol_len()),
      d_look_back(std::ceil(d_format.latest_opening() * symbol_len()))
{
    start_stream();
}

void Synchronizer::start_stream()
{
    // A burst may begin at the very first sample, or a little before it.
    const std::int64_t lead = symbol_len();
    d_stream_origin = d_samples_pushed;
    d_last_end.reset();
    d_front_end.reset();
    d_cleaner.reset();
    for (SampleHistory& history : d_histories) {
        history.reset(d_look_back + std::ceil(d_awaited.echo_reach()) + lead + 2 +
                      Cleaner::look_back);
    }
    d_detector.reset(-lead);
    d_detections.clear();
    d_awaited.clear();
}

void Synchronizer::push(AntennaSamples samples)
{
    d_samples_pushed += samples[0].size();
    d_front_end.append(samples, d_histories);
    work();
    const std::int64_t needed = earliest_needed();
    for (SampleHistory& history : d_histories) {
        history.release_before(std::min(needed, d_cleaner.earliest_needed()));
    }
    d_front_end.forget_before(needed);
    d_cleaner.forget_before(needed);
}

void Synchronizer::flush()
{
    finish_stream();
    start_stream();
}

void Synchronizer::finish_stream()
{
    d_front_end.flush(d_histories);
    // Silence completes the search, and any frame that lacks no more than one symbol.
    const std::size_t symbol = symbol_len();
    d_last_end = history_end() + symbol;
    const std::size_t silence = d_detector.block_size() + 2 * symbol + Cleaner::max_wait;
    for (SampleHistory& history : d_histories) {
        std::fill_n(history.extend(silence), silence, 0);
    }
    work();
}

void Synchronizer::work()
{
    do {
        if (d_last_end) {
            d_awaited.drop_after(*d_last_end);
            while (!d_detections.empty() && header_end(d_detections.back()) > *d_last_end) {
                d_detections.pop_back();
            }
        }
    } while (step());
}

//! Does the work that became possible first, so the result does not depend on the pushes'
//! sizes.
bool Synchronizer::step()
{
    const std::int64_t block_end = d_detector.block_start() + d_detector.block_size();
    const std::int64_t next_header_end =
        d_detections.empty() ? never : header_end(d_detections.front());
    const std::int64_t frame_end = d_awaited.empty() ? never : d_awaited.front().end;
    const std::int64_t first = std::min({ block_end, next_header_end, frame_end });
    if (first > history_end() || !d_cleaner.clean(d_histories, first)) {
        return false;
    }
    if (first == frame_end) {
        if (const std::optional<FrameQueue::Entry> entry = d_awaited.pop(d_shed_share)) {
            d_frames.push_back(frame_of(*entry));
        }
    } else if (first == next_header_end) {
        read_header();
    } else {
        d_detector.scan(d_histories, d_detections);
    }
    d_awaited.settle(earliest_detection());
    return true;
}

std::int64_t Synchronizer::header_end(const Detection& detection) const
{
    return d_symbols.end(detection.start + 1, d_format.opening_symbols());
}

void Synchronizer::read_header()
{
    const Detection detection = d_detections.front();
    d_detections.pop_front();
    // While senders take turns, a faint preamble inside a frame is noise or that frame's cells.
    const float around = d_memory == 0 ? d_awaited.lone_frame_at(detection.start) : 0;
    const bool loud = around > loud_evidence;
    const float least = (loud ? sidelobe_margin : 0) - d_format.detection_bias();
    if ((around > 0 && detection.margin < least) ||
        !d_header_reader->is_preamble(d_histories, detection)) {
        return;
    }
    const std::optional<FrameQueue::Entry> entry = entry_for(detection);
    if (!entry) {
        d_awaited.add_bad_header(detection.start);
    } else if (!loud || entry->arrival.evidence > FrameQueue::most_chance_evidence) {
        d_awaited.add(*entry);
    }
}

std::optional<FrameQueue::Entry> Synchronizer::entry_for(const Detection& detection)
{
    std::optional<Arrival> arrival = d_header_reader->read(d_histories, detection);
    if (!arrival) {
        return std::nullopt;
    }
    const FramePlan& plan = *arrival->plan;
    arrival->placement.start -= plan.opening(arrival->opening).symbol * symbol_len();
    const std::int64_t end = d_symbols.end(arrival->placement.start, plan.symbols);
    // Where a format has lowered the threshold, noise also gives frames with little evidence.
    return FrameQueue::Entry{ *arrival, end, arrival->evidence < -d_format.detection_bias() };
}

Frame Synchronizer::frame_of(const FrameQueue::Entry& entry)
{
    const std::size_t symbols = entry.arrival.plan->symbols;
    const Placement& placement = entry.arrival.placement;
    Frame frame;
    frame.info = { entry.arrival.plan,
                   sample_index(placement.start),
                   placement.cfo * d_rate,
                   placement.window.is_folded(),
                   entry.original ? is_echo(entry, *entry.original) : entry.shadowed };
    // An error of timing can place a whole frame a little before the stream's start.
    if (placement.start < -symbol_len()) {
        frame.info.missed_samples = std::llround(-placement.start * d_front_end.decimation());
    }
    frame.info.covered = unfinished_start() < entry.end;
    if (!d_spare_bins.empty()) {
        frame.bins = std::move(d_spare_bins.back());
        d_spare_bins.pop_back();
    }
    frame.bins.resize(d_histories.size(), symbols * d_link.settings().fft_len);
    d_symbols.read(d_histories, placement, frame.bins.view());
    frame.info.removed = d_cleaner.removed(
        d_symbols.end(placement.start, 1) - symbol_len(), symbols, placement.cfo);
    return frame;
}

//! Another transmitter's frame of the same length opens just as an echo does.
bool Synchronizer::is_echo(const FrameQueue::Entry& entry, double original) const
{
    const auto [first, second] = std::minmax(original, entry.arrival.placement.start);
    const LinkSettings& settings = d_link.settings();
    return bodies_match(
        d_histories,
        { std::llround(first),
          std::llround(second - first),
          std::llround(d_format.opening_symbols() * symbol_len()),
          entry.end,
          d_oversampling * settings.fft_len / d_format.waveform().symbol_cells });
}

void Synchronizer::pop_frame()
{
    if (d_spare_bins.size() < max_spare_buffers) {
        d_spare_bins.push_back(std::move(d_frames.front().bins));
    }
    d_frames.pop_front();
}

//! No detection whose header is still to be read starts before this.
double Synchronizer::earliest_detection() const
{
    const double searched = d_detector.earliest_start();
    return d_detections.empty() ? searched : std::min(searched, d_detections.front().start);
}

std::int64_t Synchronizer::earliest_needed() const
{
    const double unread = earliest_detection() - d_look_back;
    return std::floor(std::min(unread, d_awaited.earliest_start()) - d_awaited.echo_reach()) -
           d_memory;
}

std::uint64_t Synchronizer::sample_index(double position) const
{
    return d_stream_origin + std::llround(std::max(position, 0.0) * d_front_end.decimation());
}

} // namespace gr::boss
