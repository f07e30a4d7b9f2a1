// SPDX-License-Identifier: GPL-3.0-or-later
// The two ends of the paced benchmarks. Python blocks would add more delay than they measure.
#include <gnuradio/boss/span.h>
#include <gnuradio/io_signature.h>
#include <gnuradio/sync_block.h>

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <algorithm>
#include <chrono>
#include <thread>

namespace py = pybind11;
using namespace py::literals;
using gr::boss::Complex;

namespace {

using Seconds = std::chrono::duration<double>;
using Stamps = std::vector<std::pair<std::uint64_t, double>>;

double now() { return Seconds(std::chrono::steady_clock::now().time_since_epoch()).count(); }

//! Plays samples in a loop as a radio does: in whole chunks, none before its time. If `fifo`
//! is above 0 and more samples than that are waiting, they are all dropped.
class PacedSource : public gr::sync_block
{
public:
    PacedSource(std::vector<Complex> samples,
                double rate,
                int chunk,
                std::uint64_t total,
                std::uint64_t fifo)
        : gr::sync_block("paced_source",
                         gr::io_signature::make(0, 0, 0),
                         gr::io_signature::make(1, 1, sizeof(Complex))),
          d_samples(std::move(samples)),
          d_rate(rate),
          d_total(total),
          d_fifo(fifo)
    {
        if (d_samples.empty() || !(rate > 0)) {
            throw py::value_error("a paced source needs samples and a rate above 0");
        }
        set_output_multiple(chunk);
        d_stamps.reserve(total / chunk + 2);
    }

    int work(int space,
             gr_vector_const_void_star& /*inputs*/,
             gr_vector_void_star& outputs) override
    {
        if (d_stamps.empty()) {
            d_stamps.emplace_back(0, now());
        }
        const int chunk = output_multiple();
        const auto due = static_cast<int>(std::min<double>(wait_for(chunk), space));
        const std::uint64_t first = played();
        if (first >= d_total) {
            return WORK_DONE;
        }
        const int count = std::max(due / chunk, 1) * chunk;

        auto* out = static_cast<Complex*>(outputs[0]);
        for (std::size_t done = 0; done < static_cast<std::size_t>(count);) {
            const std::size_t from = (first + done) % d_samples.size();
            const std::size_t run = std::min(count - done, d_samples.size() - from);
            std::copy_n(&d_samples[from], run, out + done);
            done += run;
        }
        d_stamps.emplace_back(first + count, now());
        d_had_room = count + chunk <= space;
        return count;
    }

    const Stamps& stamps() const { return d_stamps; }
    std::uint64_t dropped() const { return d_dropped; }
    std::uint64_t overslept() const { return d_overslept; }

private:
    std::uint64_t played() const { return d_stamps.back().first; }

    //! Returns how many samples are due, once a chunk is and they fit the FIFO.
    double wait_for(int chunk)
    {
        const double start = d_stamps.front().second;
        while (played() < d_total) {
            std::this_thread::sleep_for(Seconds(start + (played() + chunk) / d_rate - now()));
            const double due = std::min<double>((now() - start) * d_rate, d_total) - played();
            if (d_fifo == 0 || due <= d_fifo) {
                return due;
            }
            const auto lost = static_cast<std::uint64_t>(due);
            d_dropped += lost;
            d_overslept += d_had_room ? lost : 0;
            d_stamps.emplace_back(played() + lost, now());
        }
        return 0;
    }

    std::vector<Complex> d_samples;
    double d_rate;
    std::uint64_t d_total;
    std::uint64_t d_fifo;
    std::uint64_t d_dropped = 0;
    std::uint64_t d_overslept = 0;
    bool d_had_room = true; //!< after the last chunk
    Stamps d_stamps;
};

//! Notes when each PDU reaches a block downstream of the receiver.
class ArrivalClock : public gr::block
{
public:
    ArrivalClock()
        : gr::block(
              "arrival_clock", gr::io_signature::make(0, 0, 0), gr::io_signature::make(0, 0, 0))
    {
        message_port_register_in(pmt::intern("pdus"));
        set_msg_handler(pmt::intern("pdus"), [this](const pmt::pmt_t& pdu) {
            const double time = now();
            const auto index =
                pmt::dict_ref(pmt::car(pdu), pmt::intern("sample_index"), pmt::PMT_NIL);
            d_stamps.emplace_back(pmt::to_uint64(index), time);
        });
    }

    const Stamps& stamps() const { return d_stamps; }

private:
    Stamps d_stamps;
};

} // namespace

PYBIND11_MODULE(_bench, module)
{
    py::module_::import("gnuradio.gr");
    module.doc() = "Blocks that take the times of the paced benchmarks.";

    py::class_<PacedSource,
               gr::sync_block,
               gr::block,
               gr::basic_block,
               std::shared_ptr<PacedSource>>(module, "PacedSource")
        .def(py::init([](const py::array_t<Complex, py::array::c_style>& samples,
                         double rate,
                         int chunk,
                         std::uint64_t total,
                         std::uint64_t fifo) {
                 return gnuradio::make_block_sptr<PacedSource>(
                     std::vector<Complex>(samples.data(), samples.data() + samples.size()),
                     rate,
                     chunk,
                     total,
                     fifo);
             }),
             "samples"_a,
             "rate"_a,
             "chunk"_a,
             "total"_a,
             "fifo"_a = 0)
        .def("dropped", &PacedSource::dropped, "Once stopped: the samples that overflowed.")
        .def("overslept",
             &PacedSource::overslept,
             "Those of them that had room, but the machine held up the source itself.")
        .def("stamps",
             &PacedSource::stamps,
             "Once stopped: (samples played, seconds) for each handover or drop.");

    py::class_<ArrivalClock, gr::block, gr::basic_block, std::shared_ptr<ArrivalClock>>(
        module, "ArrivalClock")
        .def(py::init([] { return gnuradio::make_block_sptr<ArrivalClock>(); }))
        .def("stamps",
             &ArrivalClock::stamps,
             "Once stopped: (sample_index, seconds) for each PDU.");
}
