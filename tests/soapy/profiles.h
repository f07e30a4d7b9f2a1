// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <SoapySDR/Types.hpp>

#include <array>
#include <cmath>
#include <cstdint>
#include <stdexcept>

//! Each radio of the manual, as its Soapy driver's source describes it.
namespace virtual_soapy {

struct Gain {
    std::string name;
    double least;
    double most;
};

struct Port {
    std::string name;
    double from_hz = INFINITY; //!< where a LimeSDR Mini chooses it
};

struct Side {
    std::size_t channels = 0;
    std::vector<Gain> gains;
    std::vector<Port> ports;
    SoapySDR::RangeList bandwidths;
};

struct Profile {
    std::string model;
    std::array<Side, 2> sides; //!< to send, and to receive
    SoapySDR::RangeList rates;
    SoapySDR::Range frequencies;
    int bits;
    bool reports_overflows;
    std::int64_t buffer;     //!< the samples that go or come together; 0 if the rate decides
    std::int64_t queued = 0; //!< the samples that wait in the driver
    std::int64_t on_bus = 0; //!< the buffers, even of zeros, that go before a new one

    bool is_lime() const { return model.rfind("LimeSDR", 0) == 0; }

    std::int64_t buffer_at(double rate) const
    {
        return buffer > 0 ? buffer
                          : std::int64_t{ 1 } << std::lround(std::ceil(std::log2(rate / 60)));
    }
};

inline SoapySDR::RangeList megahertz(const std::vector<double>& values)
{
    SoapySDR::RangeList ranges;
    for (const double value : values) {
        ranges.emplace_back(value * 1e6, value * 1e6);
    }
    return ranges;
}

inline Profile hackrf()
{
    const auto filters = megahertz({ 1.75, 2.5, 3.5, 5, 6, 7, 8, 9, 10, 12, 15, 20, 28 });
    const Side tx{ 1, { { "VGA", 0, 47 }, { "AMP", 0, 14 } }, { { "TX/RX" } }, filters };
    Side rx = tx;
    rx.gains = { { "LNA", 0, 40 }, { "AMP", 0, 14 }, { "VGA", 0, 62 } };
    const auto rates =
        megahertz({ 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20 });
    constexpr std::int64_t buffer = 131072;
    return { "HackRF", { tx, rx }, rates, { 0, 7.25e9 }, 8, true, buffer, 15 * buffer, 4 };
}

inline Profile pluto()
{
    const auto filters = megahertz({ 0.2, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10 });
    const Side tx{ 1, { { "PGA", 0, 89 } }, { { "A" } }, filters };
    const Side rx{ 1, { { "PGA", 0, 73 } }, { { "A_BALANCED" } }, filters };
    return { "PlutoSDR", { tx, rx }, { { 65105, 61.44e6 } }, { 70e6, 6e9 }, 12, false, 0 };
}

inline Profile lime(const std::string& model)
{
    Side tx{ 2,
             { { "PAD", 0, 52 }, { "IAMP", -12, 12 } },
             { { "BAND1" }, { "BAND2" }, { "NONE" } },
             { { 5e6, 40e6 }, { 50e6, 130e6 } } };
    Side rx{ 2,
             { { "TIA", 0, 12 }, { "LNA", 0, 30 }, { "PGA", -12, 19 } },
             { { "LNAL" }, { "LNAH" }, { "LNAW" }, { "NONE" }, { "LB1" }, { "LB2" } },
             { { 1.4e6, 130e6 } } };
    if (model == "LimeSDR-Mini") {
        tx.channels = rx.channels = 1;
        tx.ports = { { "BAND2", 0 }, { "BAND1", 2e9 }, { "NONE" }, { "Auto" } };
        rx.ports = { { "LNAW", 0 }, { "LNAH", 1.7e9 }, { "LNAL_NC" }, { "NONE" }, { "Auto" } };
    }
    return { model, { tx, rx }, { { 1e5, 30.72e6 } }, { 0, 3.8e9 }, 12, false, 1020, 4194304 };
}

inline Profile rtl_sdr()
{
    const Side rx{ 1, { { "TUNER", 0, 49.6 } }, { { "RX" } }, { { 0, 8e6 } } };
    const SoapySDR::RangeList rates{ { 225001, 3e5 }, { 900001, 3.2e6 } };
    return { "RTLSDR", { Side(), rx }, rates, { 24e6, 1764e6 }, 8, true, 131072 };
}

inline Profile sdrplay()
{
    const auto filters = megahertz({ 0.2, 0.3, 0.6, 1.536, 5, 6, 7, 8 });
    const Side rx{ 1, { { "IFGR", 20, 59 }, { "RFGR", 0, 9 } }, { { "RX" } }, filters };
    auto rates = megahertz({ 0.0625, 0.125, 0.25, 0.5, 1 });
    rates.emplace_back(2e6, 10.66e6);
    return { "SDRplay", { Side(), rx }, rates, { 1e3, 2e9 }, 14, true, 65536 };
}

//! The first whose name begins so.
inline Profile profile_of(const std::string& model)
{
    for (const Profile& profile :
         { hackrf(), pluto(), lime("LimeSDR"), lime("LimeSDR-Mini"), rtl_sdr(), sdrplay() }) {
        if (profile.model.rfind(model, 0) == 0) {
            return profile;
        }
    }
    throw std::runtime_error("the virtual radio has no model " + model);
}

} // namespace virtual_soapy
