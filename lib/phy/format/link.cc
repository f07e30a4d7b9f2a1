// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/boss/phy/link.h>

#include "common/refuse.h"
#include "phy/format/bits.h"
#include "phy/format/format.h"

#include <gnuradio/boss/code/decoder.h>

#include <cmath>

namespace gr::boss {
namespace {

void check_noncoherent(const LinkSettings& settings)
{
    if (settings.format != 1) {
        refuse("format is ", settings.format, "; a link that is not coherent needs format 1");
    }
    if (settings.decoder != "nsd" && settings.decoder != "quasi-ml") {
        refuse("decoder is '",
               settings.decoder,
               "'; a link that is not coherent needs 'nsd' or 'quasi-ml'");
    }
    const int length = settings.code.length();
    if (settings.carriers != length) {
        refuse("carriers is ",
               settings.carriers,
               "; a link that is not coherent needs one for each of the code's ",
               length,
               " cells");
    }
    // The header must fill whole symbols, and its decoder takes four of them on 16 antennas.
    if (settings.bare_codewords == 0 && length != 64 && length != 128 && length != 256) {
        refuse("the code's length is ",
               length,
               "; for packets on a link that is not coherent it must be 64, 128 or 256");
    }
}

LinkSettings checked(LinkSettings settings)
{
    check_range("sample_rate", settings.sample_rate, 1.0, 1e10);
    check_range("bare_codewords", settings.bare_codewords, 0, 10000);
    check_range("format", settings.format, 1, latest_format_version);
    if (settings.papr_db) {
        check_range("papr_db", *settings.papr_db, 2, 12);
    }
    settings.decoder =
        Decoder(settings.code, settings.decoder, settings.list_size, settings.sphere)
            .algorithm();
    if (!settings.coherent) {
        check_noncoherent(settings);
    }
    return settings;
}

void check_bare(const LinkSettings& settings)
{
    if (settings.bare_codewords == 0) {
        refuse("bare_codewords is 0; only bare frames carry messages without a header and CRC");
    }
}

double samples_per_bit_db(const Link& link, std::size_t payload_bytes)
{
    const Format& format = link.frame_format();
    const FrameLayout layout = format.layout(payload_bytes, link.settings().mcs);
    // The filter's tails add length but no energy.
    const double samples = layout.symbols * format.waveform().symbol_samples;
    return 10 * std::log10(samples / layout.payload_bits);
}

} // namespace

Link::Link(LinkSettings settings)
    : d_settings(checked(std::move(settings))), d_format(Format::of(d_settings))
{
}

Link Link::at_rate(int mcs) const
{
    Link other = *this;
    other.d_settings.papr_db = d_format->peak_limit_db(mcs);
    other.d_settings.mcs = mcs;
    return other;
}

std::map<std::string, std::string> Link::ignored_settings() const
{
    std::map<std::string, std::string> ignored;
    const std::string& decoder = d_settings.decoder;
    if (d_settings.format == 2) {
        for (const char* name : { "decoder", "list_size", "sphere" }) {
            ignored[name] = "format 2 always gives all likelihoods to its LDPC decoder";
        }
    } else {
        if (decoder != "nsd" && decoder != "nsd-paper") {
            ignored["sphere"] = "only the decoders 'nsd' and 'nsd-paper' have a sphere";
        }
        if (decoder != "mmse-a-map" && decoder != "map") {
            ignored["list_size"] = "only the decoders 'mmse-a-map' and 'map' keep a list";
        }
    }
    if (is_msk(d_settings)) {
        ignored["papr_db"] = "MSK has a constant envelope, at full scale";
    }
    if (d_settings.upsampling == 1) {
        ignored["rolloff"] = "without upsampling, no pulse shapes the burst";
    }
    return ignored;
}

std::size_t Link::min_payload() const { return d_format->min_payload(); }

std::size_t Link::max_payload() const { return d_format->max_payload(); }

double Link::mean_power() const
{
    if (is_msk(d_settings)) {
        return 1;
    }
    return d_settings.papr_db ? std::pow(10, -*d_settings.papr_db / 10) : burst_power;
}

void Link::check_payload(std::size_t bytes) const { d_format->check_length(bytes); }

std::size_t Link::burst_length(std::size_t payload_bytes) const
{
    return d_format->layout(payload_bytes, d_settings.mcs).burst_length;
}

double Link::snr_db(double total_ebn0_db, std::size_t payload_bytes) const
{
    return total_ebn0_db - samples_per_bit_db(*this, payload_bytes);
}

double Link::total_ebn0_db(double snr_db, std::size_t payload_bytes) const
{
    return snr_db + samples_per_bit_db(*this, payload_bytes);
}

std::vector<std::uint64_t> Link::split_messages(Span<const std::uint8_t> payload) const
{
    check_bare(d_settings);
    check_payload(payload.size());
    std::vector<std::uint64_t> messages(d_settings.bare_codewords);
    split_bits(payload, d_settings.code.bits(), messages);
    return messages;
}

std::vector<std::uint8_t> Link::join_messages(Span<const std::uint64_t> messages) const
{
    check_bare(d_settings);
    if (messages.size() != static_cast<std::size_t>(d_settings.bare_codewords)) {
        refuse(messages.size(),
               " messages were given; a frame has exactly ",
               d_settings.bare_codewords);
    }
    const int bits = d_settings.code.bits();
    for (const std::uint64_t message : messages) {
        if (bits < 64 && message >> bits != 0) {
            refuse("a message is ", message, "; it must be below 2**", bits);
        }
    }
    std::vector<std::uint8_t> payload(min_payload());
    join_bits(messages, bits, payload);
    return payload;
}

} // namespace gr::boss
