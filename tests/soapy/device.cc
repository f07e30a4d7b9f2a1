// SPDX-License-Identifier: GPL-3.0-or-later
/*
 * A radio without hardware: Soapy's `driver=boss_virtual`. It takes air, serial, log, loss_db,
 * noise_db, cfo_hz and failing_start as the virtual USRP does, whose air it shares, and also
 *
 *   model=HackRF           the radio that it behaves as; profiles.h has the others
 *   overflows=0            how many times it loses samples
 *   overflow_every=0.1     the seconds of samples before each loss, in whole buffers
 *   overflow_length=0.1    the seconds that it loses
 */
#include "profiles.h"
#include "streams.h"

#include <SoapySDR/Device.hpp>
#include <SoapySDR/Formats.hpp>
#include <SoapySDR/Registry.hpp>

#include <array>
#include <fstream>
#include <iomanip>
#include <map>
#include <optional>
#include <stdexcept>

namespace virtual_soapy {
namespace {

using SoapySDR::Kwargs;
using SoapySDR::Stream;

//! The Pluto's driver has one context in a process, so each later Pluto is the first again.
Kwargs with_context(const Kwargs& args)
{
    static std::optional<Kwargs> first;
    if (args.count("model") == 0 || args.at("model") != "PlutoSDR") {
        return args;
    }
    return first ? *first : first.emplace(args);
}

class Device : public SoapySDR::Device
{
public:
    explicit Device(const Kwargs& args)
        : d_args(with_context(args)), d_profile(profile_of(text("model", "HackRF")))
    {
        if (text("air", "").empty()) {
            throw std::runtime_error("the virtual radio needs air=FILE");
        }
        for (const int side : { SOAPY_SDR_TX, SOAPY_SDR_RX }) {
            for (const Gain& gain : d_profile.sides.at(side).gains) {
                d_gains.at(side)[gain.name] = gain.least;
            }
        }
    }

    std::string getDriverKey() const override { return d_profile.model; }

    size_t getNumChannels(int side) const override { return d_profile.sides.at(side).channels; }

    std::vector<std::string> listAntennas(int side, size_t /*channel*/) const override
    {
        return names_of(d_profile.sides.at(side).ports);
    }

    void setAntenna(int side, size_t channel, const std::string& name) override
    {
        d_named_ports.at(side) = name == "Auto" ? "" : name;
        log(side, "antenna", getAntenna(side, channel));
    }

    std::string getAntenna(int side, size_t /*channel*/) const override
    {
        const std::vector<Port>& ports = d_profile.sides.at(side).ports;
        std::string chosen = ports.front().name;
        for (const Port& port : ports) {
            chosen = d_tuning.at(side).frequency >= port.from_hz ? port.name : chosen;
        }
        return d_named_ports.at(side).empty() ? chosen : d_named_ports.at(side);
    }

    std::vector<std::string> listGains(int side, size_t /*channel*/) const override
    {
        return names_of(d_profile.sides.at(side).gains);
    }

    SoapySDR::Range
    getGainRange(int side, size_t /*channel*/, const std::string& name) const override
    {
        for (const Gain& gain : d_profile.sides.at(side).gains) {
            if (gain.name == name) {
                return { gain.least, gain.most };
            }
        }
        return {};
    }

    //! A HackRF's driver gives its LNA two thirds of a low gain, whatever the LNA's steps.
    void setGain(int side, size_t channel, double gain_db) override
    {
        if (d_profile.model == "HackRF" && side == SOAPY_SDR_RX && gain_db <= 51) {
            const double vga = 2 * std::floor(gain_db / 6);
            setGain(side, channel, "VGA", vga);
            setGain(side, channel, "LNA", std::floor(gain_db) - vga);
        } else {
            SoapySDR::Device::setGain(side, channel, gain_db);
        }
    }

    void setGain(int side, size_t channel, const std::string& name, double gain_db) override
    {
        d_gains.at(side).at(name) = gain_db;
        double real_db = SoapySDR::Device::getGain(side, channel);
        if (d_profile.model == "HackRF" && side == SOAPY_SDR_RX) {
            real_db -=
                std::fmod(d_gains.at(side)["LNA"], 8) + std::fmod(d_gains.at(side)["VGA"], 2);
        } else if (d_profile.model == "PlutoSDR" && side == SOAPY_SDR_TX) {
            real_db -= 89;
        } else if (d_profile.model == "SDRplay") {
            real_db = 48 - real_db;
        }
        log(side, "gain", d_tuning.at(side).gain_db = real_db);
    }

    double getGain(int side, size_t /*channel*/, const std::string& name) const override
    {
        return d_gains.at(side).at(name);
    }

    SoapySDR::RangeList getFrequencyRange(int /*side*/, size_t /*channel*/) const override
    {
        return { d_profile.frequencies };
    }

    //! A LimeSDR offers OFFSET, and then ignores it.
    SoapySDR::ArgInfoList getFrequencyArgsInfo(int /*side*/, size_t /*channel*/) const override
    {
        return on_a_lime("OFFSET");
    }

    void setFrequency(int side, size_t channel, double hz, const Kwargs& /*args*/) override
    {
        log(side, "frequency", d_tuning.at(side).frequency = hz);
        log(side, "antenna", getAntenna(side, channel));
    }

    double getFrequency(int side, size_t /*channel*/) const override
    {
        return d_tuning.at(side).frequency;
    }

    SoapySDR::RangeList getSampleRateRange(int /*side*/, size_t /*channel*/) const override
    {
        return d_profile.rates;
    }

    void setSampleRate(int side, size_t /*channel*/, double rate) override
    {
        log(side, "rate", d_tuning.at(side).rate = rate);
        log(side, "bandwidth", 0.75 * rate);
    }

    double getSampleRate(int side, size_t /*channel*/) const override
    {
        return d_tuning.at(side).rate;
    }

    SoapySDR::RangeList getBandwidthRange(int side, size_t /*channel*/) const override
    {
        return d_profile.sides.at(side).bandwidths;
    }

    void setBandwidth(int side, size_t /*channel*/, double hz) override
    {
        log(side, "bandwidth", hz);
    }

    SoapySDR::ArgInfoList getStreamArgsInfo(int /*side*/, size_t /*channel*/) const override
    {
        return on_a_lime("bufferLength");
    }

    Stream* setupStream(int side,
                        const std::string& format,
                        const std::vector<size_t>& channels,
                        const Kwargs& args) override
    {
        if (format != SOAPY_SDR_CF32) {
            throw std::runtime_error("the virtual radio streams only CF32");
        }
        if (++d_starts >= number("failing_start", INFINITY)) {
            throw std::runtime_error("Unable to create buffer!");
        }
        Tuning& tuning = d_tuning.at(side);
        const std::int64_t buffer = d_profile.buffer_at(tuning.rate);
        const std::int64_t queued = args.count("bufferLength") != 0
                                        ? std::stoll(args.at("bufferLength"))
                                        : d_profile.queued;
        const Transport transport{ { d_profile.bits },
                                   buffer,
                                   static_cast<size_t>(
                                       std::max<std::int64_t>(queued / buffer, 4)),
                                   d_profile.on_bus,
                                   d_profile.reports_overflows };
        if (side == SOAPY_SDR_TX) {
            d_tx.emplace(text("air", ""), tuning, transport);
        } else {
            const Antenna::Path path{
                -number("loss_db", 40), 0, number("cfo_hz", 0), number("noise_db", -62)
            };
            const auto buffers = [&](const std::string& key) -> std::int64_t {
                return std::llround(
                    std::ceil(number(key, 0.1) * tuning.rate / static_cast<double>(buffer)));
            };
            const Overflows overflows{ static_cast<int>(number("overflows", 0)),
                                       buffers("overflow_every"),
                                       buffers("overflow_length") };
            d_rx.emplace(text("air", ""), tuning, transport, path, channels.size(), overflows);
        }
        log(side, "stream", channels.size());
        return reinterpret_cast<Stream*>(&tuning);
    }

    void closeStream(Stream* stream) override
    {
        if (stream == reinterpret_cast<Stream*>(&d_tuning[SOAPY_SDR_TX])) {
            d_tx.reset();
        } else {
            d_rx.reset();
        }
    }

    size_t getStreamMTU(Stream* stream) const override
    {
        return d_profile.buffer_at(reinterpret_cast<Tuning*>(stream)->rate);
    }

    int writeStream(Stream* /*stream*/,
                    const void* const* buffers,
                    size_t count,
                    int& /*flags*/,
                    long long /*time_ns*/,
                    long timeout_us) override
    {
        return d_tx ? d_tx->write(static_cast<const Sample*>(buffers[0]),
                                  count,
                                  1e-6 * static_cast<double>(timeout_us))
                    : SOAPY_SDR_STREAM_ERROR;
    }

    int readStream(Stream* /*stream*/,
                   void* const* buffers,
                   size_t room,
                   int& /*flags*/,
                   long long& /*time_ns*/,
                   long timeout_us) override
    {
        return d_rx ? d_rx->read(buffers,
                                 static_cast<std::int64_t>(room),
                                 1e-6 * static_cast<double>(timeout_us))
                    : SOAPY_SDR_STREAM_ERROR;
    }

private:
    template <typename Part>
    static std::vector<std::string> names_of(const std::vector<Part>& parts)
    {
        std::vector<std::string> names;
        names.reserve(parts.size());
        for (const Part& part : parts) {
            names.push_back(part.name);
        }
        return names;
    }

    SoapySDR::ArgInfoList on_a_lime(const std::string& key) const
    {
        SoapySDR::ArgInfo argument;
        argument.key = key;
        return SoapySDR::ArgInfoList(d_profile.is_lime() ? 1 : 0, argument);
    }

    std::string text(const std::string& key, const std::string& fallback) const
    {
        const auto found = d_args.find(key);
        return found == d_args.end() ? fallback : found->second;
    }

    double number(const std::string& key, double fallback) const
    {
        return d_args.count(key) != 0 ? std::stod(d_args.at(key)) : fallback;
    }

    template <typename Value>
    void log(int side, const std::string& name, const Value& value) const
    {
        std::ofstream(text("log", "/dev/null"), std::ios::app)
            << (side == SOAPY_SDR_TX ? "tx_" : "rx_") << name << ' ' << std::setprecision(15)
            << value << '\n';
    }

    Kwargs d_args;
    Profile d_profile;
    int d_starts = 0;
    std::array<Tuning, 2> d_tuning; //!< by direction, as are the next two
    std::array<std::map<std::string, double>, 2> d_gains;
    std::array<std::string, 2> d_named_ports;
    std::optional<TxStream> d_tx;
    std::optional<RxStream> d_rx;
};

// A sink and a source share a device when this gives both the same address.
SoapySDR::KwargsList find_device(const Kwargs& hint)
{
    return { { { "serial", hint.count("serial") != 0 ? hint.at("serial") : "0" } } };
}

SoapySDR::Device* make_device(const Kwargs& args) { return new Device(args); }

// NOLINTNEXTLINE(bugprone-throwing-static-initialization): this is how Soapy finds a driver
const SoapySDR::Registry entry("boss_virtual", find_device, make_device, SOAPY_SDR_ABI_VERSION);

} // namespace
} // namespace virtual_soapy
