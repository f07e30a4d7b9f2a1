// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/format/format.h"

#include "common/refuse.h"
#include "phy/format/bare_format.h"
#include "phy/format/format1.h"
#include "phy/format/format2.h"

#include <array>

namespace gr::boss {
namespace {

//! The plans that are kept have at most this many cells together, which take 12 MB.
constexpr std::size_t max_kept_cells = 1 << 20;
constexpr std::size_t max_kept_plans = 256;

constexpr int header_code_length = 256;

} // namespace

std::shared_ptr<const Format> Format::of(const LinkSettings& settings)
{
    std::shared_ptr<Format> format;
    if (settings.format == 2) {
        format = std::make_shared<Format2>(settings);
    } else if (settings.bare_codewords > 0) {
        format = std::make_shared<BareFormat>(settings);
    } else {
        format = std::make_shared<Format1>(settings);
    }
    format->fit_into_waveform();
    const Rate& rate = Rate::of(format->check_rate(settings.mcs));
    format->d_limit_follows_rate = settings.papr_db == rate.papr_db;
    return format;
}

Format::Format(const LinkSettings& settings, std::size_t min_payload, std::size_t max_payload)
    : d_waveform(Waveform::of(settings)),
      d_code(settings.code),
      d_min_payload(min_payload),
      d_max_payload(max_payload),
      d_papr_db(settings.papr_db)
{
}

void Format::fit_into_waveform()
{
    if (const std::size_t least = shortest().symbols; least > d_waveform.max_symbols) {
        refuse("the shortest frame would take ",
               least,
               " symbols, and at most ",
               d_waveform.max_symbols,
               " are allowed: lower bare_codewords, upsampling or the code's length");
    }
    while (longest().symbols > d_waveform.max_symbols) {
        d_max_payload--;
    }
}

void Format::check_length(std::size_t payload_bytes) const
{
    if (payload_bytes < d_min_payload || payload_bytes > d_max_payload) {
        refuse("the payload has ",
               payload_bytes,
               " bytes; this link carries ",
               d_min_payload == d_max_payload ? "exactly "
                                              : std::to_string(d_min_payload) + " to ",
               d_max_payload);
    }
}

int Format::check_rate(long mcs) const
{
    if (mcs != 0 && rates() == 1) {
        refuse("mcs is ", mcs, "; format 1 has one rate, so start from the preset boss-ldpc");
    }
    return int(check_range("mcs", mcs, 0, rates() - 1));
}

std::optional<double> Format::peak_limit_db(int mcs) const
{
    const Rate& rate = Rate::of(check_rate(mcs));
    return d_limit_follows_rate ? rate.papr_db : d_papr_db;
}

FrameLayout Format::layout(std::size_t payload_bytes, int mcs) const
{
    check_length(payload_bytes);
    FrameLayout layout;
    layout.mcs = check_rate(mcs);
    layout.payload_bytes = payload_bytes;
    layout.payload_bits = 8 * payload_bytes;
    layout.codeword_cells = d_code.length();
    lay_out(layout);
    layout.symbols = d_waveform.symbols_for(layout.cells);
    layout.burst_length = layout.symbols * d_waveform.symbol_samples + d_waveform.tail_samples;
    return layout;
}

SharedPlan Format::plan(std::size_t payload_bytes, int mcs) const
{
    const std::lock_guard lock(d_mutex);
    for (const SharedPlan& plan : d_plans) {
        if (plan->payload_bytes == payload_bytes && plan->mcs == mcs) {
            return plan;
        }
    }
    const FrameLayout sizes = layout(payload_bytes, mcs);
    std::vector<Opening> openings;
    for (std::size_t index = 0; index < sizes.openings; index++) {
        const std::size_t symbol = index * sizes.symbols / sizes.openings;
        openings.push_back({ symbol, symbol * d_waveform.symbol_cells, blank_opening() });
        write_header({ payload_bytes, index, mcs }, openings.back().values);
    }

    std::size_t kept = 0;
    for (std::size_t cells = sizes.cells; kept < std::min(d_plans.size(), max_kept_plans) &&
                                          (cells += d_plans[kept]->cells) <= max_kept_cells;) {
        kept++;
    }
    d_plans.resize(kept);
    return d_plans.emplace_front(std::make_shared<const FramePlan>(sizes, std::move(openings)));
}

std::size_t Format::latest_opening() const
{
    const SharedPlan frame = plan(d_max_payload);
    return frame->opening(frame->openings - 1).symbol;
}

std::vector<Complex> Format::encode(Span<const std::uint8_t> payload, int mcs) const
{
    const SharedPlan frame = plan(payload.size(), mcs);
    std::vector<Complex> cells = frame->opening().values;
    cells.resize(frame->cells);
    encode_body(*frame, payload, cells);
    cells.erase(cells.begin(), cells.begin() + d_waveform.preamble.size());
    return cells;
}

//! One code carries the headers of all formats, so that each can tell the others' from noise.
const Code* Format::header_code() const
{
    static const Code code(header_code_length, 32, { Layer{ { 1 }, 1, 256 } });
    return &code;
}

std::optional<Header> Format::parse_header(std::uint64_t message) const
{
    const std::optional<Header> header = header_of(message);
    const bool carried = header && header->payload_bytes >= d_min_payload &&
                         header->payload_bytes <= d_max_payload;
    return carried ? header : std::nullopt;
}

void Format::write_header(const Header& header, Span<Complex> opening) const
{
    if (const Code* code = header_code()) {
        std::array<Complex, header_code_length> codeword;
        code->encode(header_message(header), codeword);
        std::copy_n(codeword.begin(), header_cells(), &opening[d_waveform.preamble.size()]);
    }
}

std::vector<Complex> Format::blank_opening() const
{
    std::vector<Complex> cells = d_waveform.preamble;
    cells.resize(opening_cells());
    return cells;
}

} // namespace gr::boss
