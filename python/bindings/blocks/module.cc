// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/boss/block_fading_channel.h>
#include <gnuradio/boss/channel_tap.h>
#include <gnuradio/boss/codeword_encoder.h>
#include <gnuradio/boss/decoder.h>
#include <gnuradio/boss/downconverter.h>
#include <gnuradio/boss/encoder.h>
#include <gnuradio/boss/frame_sync.h>
#include <gnuradio/boss/gateway.h>
#include <gnuradio/boss/noncoherent_decoder.h>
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
    py::module_::import("gnuradio.boss._dsp");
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
        .def(py::init(py::overload_cast<const Link&,
                                        int,
                                        int,
                                        const std::string&,
                                        int,
                                        bool,
                                        const std::optional<Tuning>&>(&ofdm_framer::make)),
             "link"_a,
             "pad_before"_a = 0,
             "pad_after"_a = 0,
             "length_tag"_a = "",
             "flush"_a = 0,
             "continuous"_a = false,
             "tuning"_a = py::none())
        .def("padded_length",
             &ofdm_framer::padded_length,
             "burst_length"_a,
             "The output's samples for a burst of so many of the link's, with the padding.")
        .def("bursts_out",
             &ofdm_framer::bursts_out,
             "The bursts that are wholly in the output, with the flush that follows them.");

    BlockClass<downconverter>(module, "downconverter", "Takes a link out of a capture.")
        .def(py::init(&downconverter::make), "tuning"_a);

    BlockClass<gateway>(module, "gateway", "Use boss.gateway.")
        .def(py::init(&gateway::make), "link"_a, "band"_a, "realtime"_a)
        .def("counters", &gateway::counters);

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

    BlockClass<decoder, gr::sync_block>(
        module,
        "decoder",
        "Frames to PDUs on the port 'pdus'. With estimate='given', it uses the gains in the\n"
        "tag 'ofdm_sync_chan_taps' and nothing else; by default it only starts from them.")
        .def(py::init(&decoder::make),
             "link"_a,
             "antennas"_a = 1,
             "threads"_a = 1,
             "realtime"_a = false,
             "estimate"_a = "refine")
        .def("_allow_overtaking", &decoder::allow_overtaking)
        .def("counters", &decoder::counters, "packets, corrected, bad_crcs and skipped.");

    BlockClass<codeword_encoder, gr::sync_interpolator, gr::sync_block>(
        module,
        "codeword_encoder",
        "Turns each 32-bit integer message into a codeword's symbols, with no frame.")
        .def(py::init(&codeword_encoder::make), "code"_a)
        .def("bad_messages",
             &codeword_encoder::bad_messages,
             "How many messages did not exist, and were sent as silence.");

    BlockClass<block_fading_channel, gr::sync_block>(
        module,
        "block_fading_channel",
        "One input and an output for each antenna, with its own noise and a new Rayleigh\n"
        "gain for each codeword. `ebn0_db` is for each antenna.")
        .def(py::init(&block_fading_channel::make),
             "code"_a,
             "antennas"_a,
             "ebn0_db"_a,
             "seed"_a = 0)
        .def("ebn0_db", &block_fading_channel::ebn0_db)
        .def("set_ebn0_db", &block_fading_channel::set_ebn0_db, "ebn0_db"_a);

    BlockClass<noncoherent_decoder, gr::sync_decimator, gr::sync_block>(
        module,
        "noncoherent_decoder",
        "Decodes one aligned input for each antenna, by 'quasi-ml', 'nsd' or 'nsd-paper'.\n"
        "Output 0 has the messages, or -1 where there is none, and the optional output 1\n"
        "their confidence.")
        .def(py::init(&noncoherent_decoder::make),
             "code"_a,
             "antennas"_a,
             "algorithm"_a = "quasi-ml",
             "sphere"_a = 8);
}
