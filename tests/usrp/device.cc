// SPDX-License-Identifier: GPL-3.0-or-later
/*
 * A USRP without hardware: UHD's `type=boss_virtual`. Its other device arguments are
 *
 *   air=FILE            the medium; devices that name the same file hear each other (required)
 *   serial=NAME         tells devices apart within a process
 *   log=FILE            gets a line for each setting made and each stream opened
 *   loss_db=40          from a transmitter at 0 dB gain to this receiver
 *   noise_db=-62        noise power at 0 dB receive gain, relative to full scale
 *   cfo_hz=0            carrier offset of all that this receiver hears
 *   seed=1              of the noise
 *   latency=0.5         seconds by which the host may stall inside a burst without an underflow
 *   backlog=60          seconds by which the host may fall behind without an overflow
 *   overflow_every=N    lose overflow_length=1000 samples after each N
 *   overflows=K         but only K times
 *   underflow_burst=N   break the Nth burst, from 0, with an underflow
 *   late_burst=N        drop the Nth burst as late
 *   reference=1         0 if no external clock is connected
 *   dies_after=N        samples after which each stream stops answering
 *
 * The buffers are far deeper than a real device's, so that a busy machine fails no test.
 * Every device's clock starts as the machine's monotonic clock.
 */
#include "air.h"
#include "streams.h"

#include <uhd/device.hpp>
#include <uhd/exception.hpp>
#include <uhd/types/ranges.hpp>
#include <uhd/types/sensors.hpp>
#include <uhd/usrp/subdev_spec.hpp>
#include <uhd/utils/static.hpp>

#include <algorithm>
#include <cmath>
#include <fstream>
#include <iomanip>
#include <limits>

namespace virtual_usrp {
namespace {

constexpr const char* device_type = "boss_virtual";
constexpr double master_clock = 200e6;

class Device : public uhd::device
{
public:
    explicit Device(const uhd::device_addr_t& args) : d_board(std::make_shared<Board>())
    {
        if (!args.has_key("air")) {
            throw uhd::value_error("the virtual USRP needs air=FILE");
        }
        d_board->args = args;
        d_board->dies_after = args.cast("dies_after", std::numeric_limits<std::int64_t>::max());
        _type = USRP;
        _tree = uhd::property_tree::make();
        _tree->create<std::string>("/name").set("Virtual USRP");
        _tree->create<std::string>(d_root / "name").set("Virtual USRP");
        _tree->create<double>(d_root / "tick_rate").set(master_clock);
        add_choice(d_root / "clock_source", "clock_source", { "internal", "external" });
        _tree->create<uhd::sensor_value_t>(d_root / "sensors/ref_locked")
            .set({ "Ref", args.cast("reference", 1) != 0, "locked", "unlocked" });
        add_clock();
        add_frontend("tx", d_board->tx, 89, { "TX/RX" });
        add_frontend("rx", d_board->rx, 76, { "RX2", "TX/RX" });
    }

    uhd::rx_streamer::sptr get_rx_stream(const uhd::stream_args_t& args) override
    {
        check_stream("rx", args);
        return make_rx_stream(d_board);
    }

    uhd::tx_streamer::sptr get_tx_stream(const uhd::stream_args_t& args) override
    {
        check_stream("tx", args);
        return make_tx_stream(d_board);
    }

    // gr-uhd asks the stream instead.
    bool recv_async_msg(uhd::async_metadata_t& /*event*/, double /*timeout*/) override
    {
        return false;
    }

private:
    template <typename Value>
    void log(const std::string& name, const Value& value) const
    {
        if (d_board->args.has_key("log")) {
            std::ofstream(d_board->args["log"], std::ios::app)
                << name << ' ' << std::setprecision(15) << value << '\n';
        }
    }

    void check_stream(const std::string& side, const uhd::stream_args_t& args) const
    {
        if (args.cpu_format != "fc32" || args.channels.size() > 1) {
            throw uhd::value_error("the virtual USRP streams one channel of fc32");
        }
        log(side + "_stream", args.cpu_format);
    }

    void add_clock()
    {
        const auto time = [this] { return uhd::time_spec_t(now() - d_board->epoch); };
        const auto last_pps = [this] {
            return uhd::time_spec_t(std::floor(now()) - d_board->epoch);
        };
        _tree->create<uhd::time_spec_t>(d_root / "time/now")
            .set_publisher(time)
            .add_coerced_subscriber([this](const uhd::time_spec_t& value) {
                d_board->epoch = now() - value.get_real_secs();
            });
        _tree->create<uhd::time_spec_t>(d_root / "time/pps")
            .set_publisher(last_pps)
            .add_coerced_subscriber([this](const uhd::time_spec_t& value) {
                d_board->epoch = std::ceil(now()) - value.get_real_secs();
            });
    }

    void add_choice(const uhd::fs_path& path,
                    const std::string& name,
                    const std::vector<std::string>& options)
    {
        _tree->create<std::vector<std::string>>(path / "options").set(options);
        _tree->create<std::string>(path / "value")
            .set(options.front())
            .add_coerced_subscriber([this, name, options](const std::string& value) {
                if (std::find(options.begin(), options.end(), value) == options.end()) {
                    throw uhd::value_error("invalid " + name + ": " + value);
                }
                log(name, value);
            });
    }

    //! Like hardware, a setting takes the nearest value that it can without complaint.
    void add_setting(const uhd::fs_path& path,
                     const std::string& name,
                     std::atomic<double>& setting,
                     const uhd::meta_range_t& range)
    {
        _tree->create<uhd::meta_range_t>(path / "range").set(range);
        _tree->create<double>(path / "value")
            .set_coercer([range](double value) { return range.clip(value, true); })
            .set(setting)
            .add_coerced_subscriber([this, name, &setting](double value) {
                setting = value;
                log(name, value);
            });
    }

    void add_frontend(const std::string& side,
                      Frontend& frontend,
                      double max_gain_db,
                      const std::vector<std::string>& antennas)
    {
        _tree->create<uhd::usrp::subdev_spec_t>(d_root / (side + "_subdev_spec"))
            .set(uhd::usrp::subdev_spec_t("A:0"));
        _tree->create<int>(d_root / (side + "_codecs/A/gains"));

        uhd::meta_range_t rates;
        for (int decimation = 1024; decimation >= 1; --decimation) {
            rates.emplace_back(master_clock / decimation);
        }
        const uhd::fs_path dsp = d_root / (side + "_dsps/0");
        add_setting(dsp / "rate", side + "_rate", frontend.rate, rates);
        add_setting(dsp / "freq", side + "_shift", frontend.shift, { -10e6, 10e6 });

        const uhd::fs_path rf = d_root / ("dboards/A/" + side + "_frontends/0");
        _tree->create<std::string>(rf / "name").set(side);
        _tree->create<double>(rf / "bandwidth/value").set(master_clock);
        add_setting(rf / "freq", side + "_frequency", frontend.frequency, { 70e6, 6e9 });
        add_setting(
            rf / "gains/PGA", side + "_gain", frontend.gain_db, { 0, max_gain_db, 0.25 });
        add_choice(rf / "antenna", side + "_antenna", antennas);
    }

    const uhd::fs_path d_root = "/mboards/0";
    std::shared_ptr<Board> d_board;
};

// A sink and a source share a device when this gives both the same address.
uhd::device_addrs_t find_device(const uhd::device_addr_t& hint)
{
    if (hint.get("type", "") != device_type) {
        return {};
    }
    uhd::device_addr_t address;
    address["type"] = device_type;
    address["serial"] = hint.get("serial", "0");
    return { address };
}

} // namespace

UHD_STATIC_BLOCK(register_virtual_usrp)
{
    uhd::device::register_device(
        find_device,
        [](const uhd::device_addr_t& args) { return std::make_shared<Device>(args); },
        uhd::device::USRP);
}

} // namespace virtual_usrp
