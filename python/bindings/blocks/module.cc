// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/boss/channel_tap.h>
#include <gnuradio/boss/decoder.h>
#include <gnuradio/boss/encoder.h>
#include <gnuradio/boss/frame_sync.h>
#include <gnuradio/boss/ofdm_framer.h>

#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

namespace py = pybind11;
using namespace gr::boss;
using namespace py::literals;

namespace {

template <typename Block, typename... Bases>
using BlockClass =
    py::class_<Block, Bases..., gr::block, gr::basic_block, std::shared_ptr<Block>>;

bool send(encoder& self, const py::object& payload, const py::object& meta)
{
    const auto pdu = py::module_::import("gnuradio.boss.packets")
                         .attr("pdu_from_payload")(payload, meta)
                         .cast<pmt::pmt_t>();
    for (;;) {
        encoder::Sent outcome{};
        {
            const py::gil_scoped_release release;
            outcome = self.send(pdu, std::chrono::milliseconds(100));
        }
        if (outcome != encoder::Sent::timed_out) {
            return outcome == encoder::Sent::queued;
        }
        if (PyErr_CheckSignals() != 0) {
            throw py::error_already_set();
        }
    }
}

} // namespace

PYBIND11_MODULE(_blocks, module)
{
    module.doc() = "The link's GNU Radio blocks.";
    py::module_::import("gnuradio.gr");
    py::module_::import("gnuradio.boss._phy");
    module.attr("DEFAULT_QUEUE_SIZE") = encoder::default_queue_size;

    BlockClass<encoder>(module, "encoder", "PDUs on the port 'pdus' to tagged code symbols.")
        .def(py::init(&encoder::make), "link"_a, "queue_size"_a = encoder::default_queue_size)
        .def("send",
             &send,
             "payload"_a,
             "meta"_a = py::none(),
             "Queues a payload, and waits while the queue is full. Returns False, and counts a "
             "drop, if it is full and the flowgraph has stopped.")
        .def(
            "wait_for_room",
            [](encoder& self, double seconds) {
                return self.wait_for_room(
                    std::chrono::milliseconds(std::lround(1e3 * seconds)));
            },
            "seconds"_a,
            py::call_guard<py::gil_scoped_release>(),
            "Returns whether the queue has room, after waiting for that at most so long.")
        .def("finish", &encoder::finish, "Ends the stream once the queue is empty.")
        .def("counters", &encoder::counters, "packets, drops and bad_pdus.");

    BlockClass<ofdm_framer>(module, "ofdm_framer", "Code symbols to tagged bursts.")
        .def(py::init(py::overload_cast<const Link&, int, int, const std::string&, int, bool>(
                 &ofdm_framer::make)),
             "link"_a,
             "pad_before"_a = 0,
             "pad_after"_a = 0,
             "length_tag"_a = "",
             "flush"_a = 0,
             "continuous"_a = false)
        .def("bursts_out",
             &ofdm_framer::bursts_out,
             "The bursts that are wholly in the output, with the flush that follows them.");

    BlockClass<frame_sync>(
        module, "frame_sync", "Radio samples to the FFTs of frames' symbols.")
        .def(py::init(&frame_sync::make),
             "link"_a,
             "max_cfo"_a = default_max_cfo,
             "antennas"_a = 1,
             "realtime"_a = false)
        .def("quiet_samples",
             &frame_sync::quiet_samples,
             "The samples since a frame was last being received.")
        .def("counters", &frame_sync::counters, "detections, bad_headers, drops and gaps.");

    BlockClass<channel_tap, gr::sync_block>(
        module,
        "channel_tap",
        "Tags each frame with its channel, and publishes that on 'channel'.")
        .def(py::init(&channel_tap::make), "link"_a, "antennas"_a = 1);

    BlockClass<decoder, gr::sync_block>(module, "decoder", "Frames to PDUs on the port 'pdus'.")
        .def(py::init(&decoder::make),
             "link"_a,
             "antennas"_a = 1,
             "threads"_a = 1,
             "realtime"_a = false)
        .def("counters", &decoder::counters, "packets, corrected, bad_crcs and skipped.");
}
