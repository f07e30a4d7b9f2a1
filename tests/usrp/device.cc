// SPDX-License-Identifier: GPL-3.0-or-later
/*
 * A USRP without hardware: UHD's `type=boss_virtual`. Its other device arguments are
 *
 *   air=FILE            the medium; devices that name the same file hear each other (required)
 *   serial=NAME         tells devices apart within a process
 *   log=FILE            gets a line for each setting made and each stream opened
 *   loss_db=40          from a transmitter at 0 dB gain to this receiver
 *   fade=FILE           holds a further loss in dB, and may be replaced at any time
 *   own_db=0            how much louder it hears what its own process sends
 *   noise_db=-62        noise power at 0 dB receive gain, relative to full scale
 *   cfo_hz=0            carrier offset of all that this receiver hears
 *   channels=1          receive channels, up to 4, each with noise of its own
 *   ch1_db=0            the gain of the path to channel 1, and likewise for the others
 *   ch1_deg=70          its phase; the default is 70 times the channel's number
 *   model=Virtual       the product that it is; as on a B200, product= does not select it.
 *                       A B210 has two channels each way, and refuses to run three of them.
 *                       An N310 and an X410 have their own clocks, and rfnoc=1
 *   lose=0              the share of its bursts that nobody hears
 *   lost_burst=N        nobody hears the Nth burst, from 0
 *   seed=1              of the noise, and of the bursts that are lost
 *   latency=0.5         seconds by which the host may stall inside a burst without an underflow
 *   depth=1             seconds of samples that it takes ahead of their time; twice the latency
 *   buffer=N            in place of both, the samples that it holds; a B200 holds 32640
 *   backlog=60          seconds by which the host may fall behind without an overflow
 *   overflow_every=N    lose overflow_length=1000 samples after each N
 *   overflows=K         but only K times
 *   underflow_burst=N   break the Nth burst with an underflow
 *   late_burst=N        the Nth burst, if timed, comes late_by=1e-6 seconds after its time
 *   rfnoc=0             1 to ignore the stream argument underflow_policy
 *   reference=1         0 if no external clock is connected
 *   locks_after=0       seconds that the reference takes to lock
 *   failing_start=N     the Nth stream that is made throws, from 1, and so do later ones
 *   dies_after=N        samples after which each stream stops answering
 *
 * The default buffers are far deeper than a real device's, so a busy machine fails no test.
 * Every device's clock starts as the machine's monotonic clock.
 */
#include "air.h"
#include "streams.h"

#include <uhd/device.hpp>
#include <uhd/exception.hpp>
#include <uhd/types/ranges.hpp>
#include <uhd/types/sensors.hpp>
#include <uhd/usrp/mboard_eeprom.hpp>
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

double master_clock_of(const std::string& model)
{
    if (model == "N310") {
        return 125e6;
    }
    return model == "X410" ? 245.76e6 : 200e6;
}

class Device : public uhd::device
{
public:
    explicit Device(const uhd::device_addr_t& args)
        : d_board(std::make_shared<Board>()),
          d_model(args.get("model", "Virtual")),
          d_master_clock(master_clock_of(d_model))
    {
        if (!args.has_key("air")) {
            throw uhd::value_error("the virtual USRP needs air=FILE");
        }
        d_board->args = args;
        if (d_model == "N310" || d_model == "X410") {
            d_board->args["rfnoc"] = "1";
        }
        d_board->dies_after = args.cast("dies_after", std::numeric_limits<std::int64_t>::max());
        _type = USRP;
        _tree = uhd::property_tree::make();
        _tree->create<std::string>("/name").set("Virtual USRP");
        _tree->create<std::string>(d_root / "name").set(d_model);
        uhd::usrp::mboard_eeprom_t eeprom;
        eeprom["serial"] = args.get("serial", "0");
        _tree->create<uhd::usrp::mboard_eeprom_t>(d_root / "eeprom").set(eeprom);
        _tree->create<double>(d_root / "tick_rate").set(d_master_clock);
        add_choice(d_root / "clock_source", "clock_source", { "internal", "external" });
        const double locked_from = now() + args.cast("locks_after", 0.0);
        _tree->create<uhd::sensor_value_t>(d_root / "sensors/ref_locked")
            .set_publisher([locked_from, connected = args.cast("reference", 1) != 0] {
                return uhd::sensor_value_t(
                    "Ref", connected && now() >= locked_from, "locked", "unlocked");
            });
        add_clock();
        const size_t chains = d_model == "B210" ? 2 : 1;
        add_side("tx", chains);
        for (size_t channel = 0; channel < chains; ++channel) {
            add_frontend(
                "tx", channel, channel == 0 ? d_board->tx : d_second_tx, 89, { "TX/RX" });
        }
        const auto channels = args.cast<size_t>("channels", chains);
        add_side("rx", channels);
        for (size_t channel = 0; channel < channels; ++channel) {
            add_frontend("rx", channel, d_board->rx.at(channel), 76, { "RX2", "TX/RX" });
        }
    }

    uhd::rx_streamer::sptr get_rx_stream(const uhd::stream_args_t& args) override
    {
        check_stream("rx", args);
        auto stream = make_rx_stream(d_board, args);
        d_rx_stream = stream;
        check_chains();
        return stream;
    }

    uhd::tx_streamer::sptr get_tx_stream(const uhd::stream_args_t& args) override
    {
        check_stream("tx", args);
        auto stream = make_tx_stream(d_board, args);
        d_tx_stream = stream;
        check_chains();
        return stream;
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

    void check_stream(const std::string& side, const uhd::stream_args_t& args)
    {
        if (++d_starts >=
            d_board->args.cast("failing_start", std::numeric_limits<int>::max())) {
            throw uhd::runtime_error("Unable to create buffer!");
        }
        if (args.cpu_format != "fc32") {
            throw uhd::value_error("the virtual USRP streams only fc32");
        }
        log(side + "_stream", args.cpu_format);
    }

    void check_chains() const
    {
        const auto rx = d_rx_stream.lock();
        const auto tx = d_tx_stream.lock();
        const size_t active =
            (rx ? rx->get_num_channels() : 0) + (tx ? tx->get_num_channels() : 0);
        if (d_model == "B210" && active == 3) {
            throw uhd::runtime_error(
                "b200: 2 RX 1 TX and 1 RX 2 TX configurations not possible");
        }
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

    void add_side(const std::string& side, size_t channels)
    {
        uhd::usrp::subdev_spec_t frontends;
        for (size_t channel = 0; channel < channels; ++channel) {
            frontends.emplace_back("A", std::to_string(channel));
        }
        _tree->create<uhd::usrp::subdev_spec_t>(d_root / (side + "_subdev_spec"))
            .set(frontends);
        _tree->create<int>(d_root / (side + "_codecs/A/gains"));
    }

    //! The log calls the first channel "rx", and the others "rx1" and so on.
    void add_frontend(const std::string& side,
                      size_t channel,
                      Frontend& frontend,
                      double max_gain_db,
                      const std::vector<std::string>& antennas)
    {
        const std::string name = channel == 0 ? side : side + std::to_string(channel);
        uhd::meta_range_t rates;
        for (int decimation = 1024; decimation >= 1; --decimation) {
            rates.emplace_back(d_master_clock / decimation);
        }
        const uhd::fs_path dsp = d_root / (side + "_dsps") / channel;
        add_setting(dsp / "rate", name + "_rate", frontend.rate, rates);
        add_setting(dsp / "freq", name + "_shift", frontend.shift, { -10e6, 10e6 });

        const uhd::fs_path rf = d_root / ("dboards/A/" + side + "_frontends") / channel;
        _tree->create<std::string>(rf / "name").set(side);
        _tree->create<double>(rf / "bandwidth/value").set(d_master_clock);
        add_setting(rf / "freq", name + "_frequency", frontend.frequency, { 70e6, 6e9 });
        add_setting(
            rf / "gains/PGA", name + "_gain", frontend.gain_db, { 0, max_gain_db, 0.25 });
        add_choice(rf / "antenna", name + "_antenna", antennas);
    }

    const uhd::fs_path d_root = "/mboards/0";
    std::shared_ptr<Board> d_board;
    std::string d_model;
    double d_master_clock;
    Frontend d_second_tx; //!< which nobody hears
    int d_starts = 0;
    std::weak_ptr<uhd::rx_streamer> d_rx_stream;
    std::weak_ptr<uhd::tx_streamer> d_tx_stream;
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
