// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/boss/phy/demodulator.h>
#include <gnuradio/boss/phy/found_frame.h>
#include <gnuradio/boss/phy/modulator.h>
#include <gnuradio/boss/version.h>

#include <pybind11/complex.h>
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <mutex>

namespace py = pybind11;
using namespace gr::boss;
using namespace py::literals;

namespace {

using Samples = py::array_t<Complex, py::array::c_style>;

Span<const Complex> span_of(const Samples& samples)
{
    return { samples.data(), static_cast<std::size_t>(samples.size()) };
}

//! An array of one dimension is one row.
std::vector<Span<const Complex>> rows_of(const Samples& samples)
{
    std::vector<Span<const Complex>> rows(samples.ndim() == 2 ? samples.shape(0) : 1);
    for (std::size_t row = 0; row < rows.size(); row++) {
        const std::size_t length = samples.size() / rows.size();
        rows[row] = span_of(samples).subspan(row * length, length);
    }
    return rows;
}

Span<const std::uint8_t> span_of(const py::bytes& bytes)
{
    const auto text = static_cast<std::string_view>(bytes);
    return { reinterpret_cast<const std::uint8_t*>(text.data()), text.size() };
}

py::bytes bytes_of(const std::vector<std::uint8_t>& bytes)
{
    return { reinterpret_cast<const char*>(bytes.data()), bytes.size() };
}

template <typename T>
py::array_t<T> array_of(const std::vector<T>& values)
{
    return py::array_t<T>(values.size(), values.data());
}

void add_antennas(const std::vector<ChannelReport>& antennas, py::dict& meta)
{
    py::array_t<float> snrs_db(antennas.size());
    py::array_t<float> noise_vars(antennas.size());
    py::array_t<Complex> gains({ antennas.size(), antennas[0].gains.size() });
    for (std::size_t i = 0; i < antennas.size(); i++) {
        snrs_db.mutable_at(i) = antennas[i].snr_db;
        noise_vars.mutable_at(i) = antennas[i].noise_var;
        std::copy(antennas[i].gains.begin(), antennas[i].gains.end(), gains.mutable_data(i));
    }
    meta["antenna_snr_db"] = snrs_db;
    meta["antenna_noise_var"] = noise_vars;
    meta["antenna_channel"] = gains;
}

py::tuple tuple_of(const Packet& packet)
{
    py::dict meta("snr_db"_a = packet.channel.snr_db,
                  "noise_var"_a = packet.channel.noise_var,
                  "cfo_hz"_a = packet.channel.cfo_hz,
                  "channel"_a = array_of(packet.channel.gains),
                  "sample_index"_a = packet.sample_index,
                  "sample_count"_a = packet.sample_count,
                  "corrected"_a = packet.corrected,
                  "mcs"_a = packet.mcs);
    if (!packet.confidence.empty()) {
        meta["confidence"] = array_of(packet.confidence);
    }
    if (packet.offset_hz) {
        meta["offset_hz"] = *packet.offset_hz;
    }
    if (!packet.antennas.empty()) {
        add_antennas(packet.antennas, meta);
    }
    return py::make_tuple(bytes_of(packet.payload), meta);
}

//! It runs without the GIL, so it needs a lock of its own.
class SharedDemodulator
{
public:
    SharedDemodulator(const Link& link, const Band& band) : d_demodulator(link, band) {}

    template <typename Call>
    auto locked(const Call& call)
    {
        const py::gil_scoped_release release;
        const std::lock_guard lock(d_mutex);
        return call(d_demodulator);
    }

    template <typename Call>
    py::list packets(const Call& call)
    {
        py::list list;
        for (const Packet& packet : locked(call)) {
            list.append(tuple_of(packet));
        }
        return list;
    }

private:
    std::mutex d_mutex;
    Demodulator d_demodulator;
};

Link link_from(const py::dict& given)
{
    LinkSettings settings{ given["code"].cast<Code>() };
#define BOSS_READ_SETTING(type, name, value, kind, meaning)                                    \
    settings.name = given[#name].cast<type>();
    BOSS_LINK_SETTINGS(BOSS_READ_SETTING)
#undef BOSS_READ_SETTING
    return Link(settings);
}

//! Makes each setting an attribute, and lists its name, C++ type, default and kind in SETTINGS.
void bind_settings(py::module_& module, py::class_<Link>& link)
{
    link.def_property_readonly(
        "code",
        [](const Link& self) { return self.settings().code; },
        "The payload's BOSS code.");
    py::list settings;
#define BOSS_BIND_SETTING(type, name, value, kind, meaning)                                    \
    link.def_property_readonly(                                                                \
        #name, [](const Link& self) { return self.settings().name; }, meaning);                \
    settings.append(py::make_tuple(#name, #type, static_cast<type>(value), #kind));
    BOSS_LINK_SETTINGS(BOSS_BIND_SETTING)
#undef BOSS_BIND_SETTING
    module.attr("SETTINGS") = settings;
}

void bind_link(py::module_& module)
{
    py::class_<Link> link(module, "Link", "The checked settings of a link. Use boss.Link.");
    bind_settings(module, link);
    link.def(py::init(&link_from))
        .def("_ignored_settings", &Link::ignored_settings)
        .def("_at_rate", &Link::at_rate)
        .def_static("_preset", &Link::preset, "name"_a)
        .def_static("preset_names", &Link::preset_names, "The names that preset() takes.")
        .def_property_readonly(
            "min_payload", &Link::min_payload, "The least payload, in bytes.")
        .def_property_readonly(
            "max_payload", &Link::max_payload, "The largest payload, in bytes.")
        .def_property_readonly(
            "burst_power", &Link::mean_power, "A burst's mean power per radio sample.")
        .def("burst_length",
             &Link::burst_length,
             "payload_bytes"_a,
             "Radio samples in one burst, filter tails included.")
        .def("snr_db",
             &Link::snr_db,
             "total_ebn0_db"_a,
             "payload_bytes"_a,
             "The SNR per radio sample at which a burst has this energy per payload bit.")
        .def("total_ebn0_db",
             &Link::total_ebn0_db,
             "snr_db"_a,
             "payload_bytes"_a,
             "The whole burst's energy per payload bit, over the noise, at this SNR.")
        .def("_split_messages",
             [](const Link& self, const py::bytes& payload) {
                 return array_of(self.split_messages(span_of(payload)));
             })
        .def("_join_messages",
             [](const Link& self, const std::vector<std::uint64_t>& messages) {
                 return bytes_of(self.join_messages(messages));
             });
}

void bind_modem(py::module_& module)
{
    module.def(
        "modulate",
        [](const py::bytes& payload, const Link& link) {
            return array_of(modulate(span_of(payload), link));
        },
        "One burst. Use boss.modulate.");
    module.def(
        "chips",
        [](const py::bytes& payload, const Link& link) {
            return bytes_of(chips(span_of(payload), link));
        },
        "Use boss.chips.");

    module.attr("MAX_CHANNELS") = Band::max_channels;
    py::class_<Band>(module, "Band", "What a receiver listens to, and how.")
        .def(py::init<std::vector<Tuning>, double, int, int, bool>(),
             "channels"_a,
             "max_cfo"_a,
             "antennas"_a,
             "threads"_a,
             "subtract"_a);
    py::class_<SharedDemodulator>(module, "Demodulator", "Use boss.Demodulator.")
        .def(py::init([](const Link& link,
                         double max_cfo,
                         int antennas,
                         int threads,
                         bool subtract,
                         std::vector<Tuning> channels) {
                 return std::make_unique<SharedDemodulator>(
                     link, Band{ std::move(channels), max_cfo, antennas, threads, subtract });
             }),
             "link"_a,
             "max_cfo"_a,
             "antennas"_a,
             "threads"_a,
             "subtract"_a,
             "channels"_a = py::tuple())
        .def("process",
             [](SharedDemodulator& self, const Samples& samples) {
                 return self.packets([rows = rows_of(samples)](Demodulator& d) {
                     return d.process_antennas(rows);
                 });
             })
        .def("flush",
             [](SharedDemodulator& self) {
                 return self.packets([](Demodulator& d) { return d.flush(); });
             })
        .def("counters", [](SharedDemodulator& self) {
            return self.locked([](const Demodulator& d) { return d.counters(); });
        });

    module.def(
        "decode_known",
        [](const Samples& samples,
           const Link& link,
           double delay,
           double cfo_hz,
           const std::vector<Complex>& taps,
           double noise_var) -> py::object {
            const std::optional<Packet> packet =
                decode_known(span_of(samples), link, { delay, cfo_hz, taps, noise_var });
            return packet ? py::object(tuple_of(*packet)) : py::none();
        },
        "samples"_a,
        "link"_a,
        "delay"_a,
        "cfo_hz"_a,
        "taps"_a,
        "noise_var"_a,
        "Use boss.decode_known.");
}

py::object decode_found(const FoundFrame& frame, const std::optional<Samples>& gains)
{
    std::optional<Packet> packet;
    {
        const Span<const Complex> given = gains ? span_of(*gains) : Span<const Complex>();
        const py::gil_scoped_release release;
        packet = frame.decode(given);
    }
    return packet ? py::object(tuple_of(*packet)) : py::none();
}

void bind_frames(py::module_& module)
{
    py::class_<FoundFrame>(module, "FoundFrame", "The engine of boss.Frame.")
        .def_property_readonly("antennas", &FoundFrame::antennas)
        .def_property_readonly("payload_bytes", &FoundFrame::payload_bytes)
        .def_property_readonly("mcs", &FoundFrame::mcs)
        .def_property_readonly("sample_index", &FoundFrame::sample_index)
        .def_property_readonly("cfo_hz", &FoundFrame::cfo_hz)
        .def_property_readonly("shadowed", &FoundFrame::shadowed)
        .def_property_readonly("first_body_symbol", &FoundFrame::first_body_symbol)
        .def("cells",
             [](const py::object& self) {
                 const Span<Complex> cells = self.cast<FoundFrame&>().cells();
                 return Samples(py::ssize_t(cells.size()), cells.data(), self); // a view
             })
        .def("bins", [](const FoundFrame& self) { return array_of(self.bins()); })
        .def("known", [](const FoundFrame& self) { return array_of(self.known()); })
        .def("codeword_cells",
             [](const FoundFrame& self) { return array_of(self.codeword_cells()); })
        .def("estimate", [](const FoundFrame& self) { return array_of(self.estimate()); })
        .def("decode", &decode_found, "gains"_a);
    module.def(
        "find_frames",
        [](const Samples& samples, const Link& link, double max_cfo) {
            const auto rows = rows_of(samples);
            const py::gil_scoped_release release;
            return find_frames(rows, link, max_cfo);
        },
        "samples"_a,
        "link"_a,
        "max_cfo"_a);
    module.def(
        "tagged_frame",
        [](const Link& link, const pmt::pmt_t& tag, std::size_t antennas, const Samples& bins) {
            return tagged_frame(link, tag, antennas, span_of(bins));
        },
        "link"_a,
        "tag"_a,
        "antennas"_a,
        "bins"_a);
}

} // namespace

PYBIND11_MODULE(_phy, module)
{
    module.doc() = "The link without a flowgraph.";
    py::module_::import("gnuradio.boss._code");
    py::module_::import("gnuradio.boss._dsp");
    module.attr("FORMAT_VERSION") = format_version;
    module.attr("LATEST_FORMAT_VERSION") = latest_format_version;
    module.attr("DEFAULT_MAX_CFO") = default_max_cfo;
    module.attr("MAX_ANTENNAS") = max_link_antennas;
    module.attr("VERSION") = version();
    bind_link(module);
    bind_modem(module);
    bind_frames(module);
}
