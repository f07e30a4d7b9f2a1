// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/boss/channel_model.h>
#include <gnuradio/boss/phy/link.h>
#include <gnuradio/boss/sim/codeword_errors.h>

#include <pybind11/complex.h>
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <algorithm>

namespace py = pybind11;
using namespace py::literals;
using namespace gr::boss;

// These classes keep the GIL: each holds a generator that two threads must not share.
namespace {

using CastSamples = py::array_t<Complex, py::array::c_style | py::array::forcecast>;

void require_dimensions(const CastSamples& array, int dimensions, const std::string& expected)
{
    if (array.ndim() != dimensions) {
        throw py::value_error(expected + ", not " + std::string(py::str(array.attr("shape"))));
    }
}

//! One antenna's values have one dimension.
CastSamples by_antenna(const BurstChannel& channel, const std::vector<Complex>& values)
{
    const py::ssize_t antennas = channel.settings().antennas;
    const py::ssize_t length = static_cast<py::ssize_t>(values.size()) / antennas;
    return antennas == 1 ? CastSamples(length, values.data())
                         : CastSamples({ antennas, length }, values.data());
}

CastSamples draw_gaussian(Random& random, py::ssize_t count, float variance)
{
    if (!(variance >= 0)) {
        throw py::value_error("variance is " + std::to_string(variance) +
                              "; it must be 0 or more");
    }
    CastSamples values(count);
    random.fill_gaussian({ values.mutable_data(), static_cast<std::size_t>(count) }, variance);
    return values;
}

py::array_t<std::uint64_t> draw_messages(Random& random, py::ssize_t count, const Code& code)
{
    py::array_t<std::uint64_t> messages(count);
    std::generate_n(
        messages.mutable_data(), count, [&] { return random.bits() >> (64 - code.bits()); });
    return messages;
}

py::tuple apply_to_codewords(CodewordChannel& channel,
                             const CastSamples& codewords,
                             float noise_var,
                             int antennas)
{
    require_dimensions(codewords, 2, "codewords must have the shape (n, length)");
    if (antennas < 1 || antennas > 64) {
        throw py::value_error("antennas is " + std::to_string(antennas) +
                              "; it must be from 1 to 64");
    }
    const std::vector<py::ssize_t> shape{ codewords.shape(0), antennas, codewords.shape(1) };
    CastSamples received(shape);
    CastSamples gains = channel.fades() ? CastSamples(shape) : CastSamples();
    const std::size_t length = shape[2];
    const Complex* sent = codewords.data();
    Complex* received_data = received.mutable_data();
    Complex* gains_data = gains.mutable_data();
    for (py::ssize_t row = 0; row < shape[0] * antennas; ++row) {
        channel.apply({ sent + row / antennas * length, length },
                      noise_var,
                      { received_data + row * length, length },
                      channel.fades() ? Span<Complex>(gains_data + row * length, length)
                                      : Span<Complex>());
    }
    return py::make_tuple(received, channel.fades() ? py::object(gains) : py::none());
}

std::pair<std::uint64_t, std::uint64_t> count_errors(const Code& code,
                                                     const std::string& algorithm,
                                                     int list_size,
                                                     int sphere,
                                                     const std::string& channel_name,
                                                     double decay,
                                                     int antennas,
                                                     float noise_var,
                                                     std::uint64_t count,
                                                     std::uint64_t seed,
                                                     std::uint64_t stream)
{
    const py::gil_scoped_release unlocked;
    Decoder decoder(code, algorithm, list_size, sphere);
    CodewordChannel channel(channel_name, decay, seed, stream);
    Random messages(seed, ~stream);
    const auto result =
        count_codeword_errors(code, decoder, channel, antennas, noise_var, count, messages);
    return { result.errors, result.undetected };
}

template <typename Class>
void bind_setters(Class& bound)
{
    using Channel = typename Class::type;
    bound.def("set_snr_db", &Channel::set_snr_db, "snr_db"_a)
        .def("set_cfo_hz", &Channel::set_cfo_hz, "cfo_hz"_a)
        .def("set_delay", &Channel::set_delay, "delay"_a, "Holds from the next burst on.")
        .def("set_clock_ppm",
             &Channel::set_clock_ppm,
             "clock_ppm"_a,
             "Holds from the next burst on.")
        .def("set_interferers", &Channel::set_interferers, "interferers"_a);
}

void bind_burst_channel(py::module_& module)
{
    py::class_<ChannelSettings>(module, "ChannelSettings")
        .def(py::init<double,
                      int,
                      double,
                      double,
                      std::string,
                      double,
                      double,
                      std::int64_t,
                      std::uint64_t,
                      double,
                      double,
                      double,
                      int,
                      std::string,
                      std::optional<double>>(),
             "sample_rate"_a,
             "upsampling"_a,
             "burst_power"_a,
             "snr_db"_a,
             "channel"_a,
             "cfo_hz"_a,
             "delay"_a,
             "gap"_a,
             "seed"_a,
             "decay"_a,
             "doppler_hz"_a,
             "clock_ppm"_a,
             "antennas"_a = 1,
             "interferers"_a = "",
             "angle"_a = py::none())
        .def_readwrite("drift_hz_per_s", &ChannelSettings::drift_hz_per_s)
        .def("set_block_fading", &set_block_fading, "link"_a, "symbols"_a);

    py::class_<BurstChannel> channel(module, "BurstChannel");
    bind_setters(channel);
    channel.def(py::init<const ChannelSettings&>(), "settings"_a)
        .def(
            "apply",
            [](BurstChannel& self, const CastSamples& burst) {
                require_dimensions(burst, 1, "a burst must have the shape (samples,)");
                return by_antenna(
                    self, self.apply({ burst.data(), static_cast<std::size_t>(burst.size()) }));
            },
            "burst"_a,
            "The delayed burst with its echoes, then the gap, all in noise.")
        .def_property_readonly(
            "taps",
            [](const BurstChannel& self) { return by_antenna(self, self.taps()); },
            "The taps at the start of the last burst, one OFDM sample apart.")
        .def_property_readonly(
            "antennas", [](const BurstChannel& self) { return self.settings().antennas; })
        .def_property_readonly(
            "interferers", [](const BurstChannel& self) { return self.settings().interferers; })
        .def_property_readonly("noise_var", &BurstChannel::noise_var, "Per radio sample.");
    for (const auto& [name, member] :
         { std::pair{ "snr_db", &ChannelSettings::snr_db },
           std::pair{ "cfo_hz", &ChannelSettings::cfo_hz },
           std::pair{ "delay", &ChannelSettings::delay },
           std::pair{ "clock_ppm", &ChannelSettings::clock_ppm } }) {
        channel.def_property_readonly(name, [setting = member](const BurstChannel& self) {
            return self.settings().*setting;
        });
    }

    py::class_<channel_model, gr::block, gr::basic_block, channel_model::sptr> block(
        module, "channel_model");
    bind_setters(block);
    block.def(py::init(&channel_model::make), "settings"_a);
}

} // namespace

PYBIND11_MODULE(_sim, module)
{
    py::module_::import("gnuradio.gr");
    module.doc() = "Simulated channels.";
    module.def("channel_names", &Fading::names, "The names that `channel` arguments take.");
    module.def("interferer_names", &interferer_names, "The names that `interferers` take.");

    py::class_<Random>(module, "Random", "Noise that is the same on every SIMD target.")
        .def(py::init<std::uint64_t, std::uint64_t>(), "seed"_a, "stream"_a = 0)
        .def("gaussian",
             &draw_gaussian,
             "count"_a,
             "variance"_a = 1.0f,
             "Circular complex Gaussian values.")
        .def("messages",
             &draw_messages,
             "count"_a,
             "code"_a,
             "Those that count_codeword_errors sends.");

    py::class_<CodewordChannel>(
        module, "CodewordChannel", "A channel as a decoder sees it behind perfect OFDM.")
        .def(py::init<const std::string&, double, std::uint64_t, std::uint64_t>(),
             "channel"_a,
             "decay"_a = 1.0,
             "seed"_a = 0,
             "stream"_a = 0)
        .def("apply",
             &apply_to_codewords,
             "codewords"_a,
             "noise_var"_a,
             "antennas"_a = 1,
             "Returns (received, gains), each (n, antennas, length), with a new channel for "
             "every codeword and antenna. The gains of awgn are None.");

    module.def(
        "count_codeword_errors",
        &count_errors,
        "code"_a,
        "decoder"_a,
        "list_size"_a,
        "sphere"_a,
        "channel"_a,
        "decay"_a,
        "antennas"_a,
        "noise_var"_a,
        "count"_a,
        "seed"_a,
        "stream"_a,
        "Simulates `count` codewords. Returns the errors, and how many of them were `ok`.");

    bind_burst_channel(module);
}
