// SPDX-License-Identifier: GPL-3.0-or-later
// The two ends of the latency benchmark. Python blocks would add more delay than it measures.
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

//! Plays samples in a loop as a radio does: in whole chunks, none before its time.
class PacedSource : public gr::sync_block
{
public:
    PacedSource(std::vector<Complex> samples, double rate, int chunk, std::uint64_t total)
        : gr::sync_block("paced_source",
                         gr::io_signature::make(0, 0, 0),
                         gr::io_signature::make(1, 1, sizeof(Complex))),
          d_samples(std::move(samples)),
          d_rate(rate),
          d_total(total)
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
        const std::uint64_t first = nitems_written(0);
        if (first >= d_total) {
            return WORK_DONE;
        }
        if (first == 0) {
            d_stamps.emplace_back(0, now());
        }
        const double start = d_stamps.front().second;
        const int chunk = output_multiple();
        std::this_thread::sleep_for(Seconds(start + (first + chunk) / d_rate - now()));
        const auto due = static_cast<int>(std::min<double>(
            std::min<double>((now() - start) * d_rate, d_total) - first, space));
        const int count = std::max(due / chunk, 1) * chunk;

        auto* out = static_cast<Complex*>(outputs[0]);
        for (std::size_t done = 0; done < static_cast<std::size_t>(count);) {
            const std::size_t from = (first + done) % d_samples.size();
            const std::size_t run = std::min(count - done, d_samples.size() - from);
            std::copy_n(&d_samples[from], run, out + done);
            done += run;
        }
        d_stamps.emplace_back(first + count, now());
        return count;
    }

    const Stamps& stamps() const { return d_stamps; }

private:
    std::vector<Complex> d_samples;
    double d_rate;
    std::uint64_t d_total;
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
    module.doc() = "Blocks that take the times of the latency benchmark.";

    py::class_<PacedSource,
               gr::sync_block,
               gr::block,
               gr::basic_block,
               std::shared_ptr<PacedSource>>(module, "PacedSource")
        .def(py::init([](const py::array_t<Complex, py::array::c_style>& samples,
                         double rate,
                         int chunk,
                         std::uint64_t total) {
                 return gnuradio::make_block_sptr<PacedSource>(
                     std::vector<Complex>(samples.data(), samples.data() + samples.size()),
                     rate,
                     chunk,
                     total);
             }),
             "samples"_a,
             "rate"_a,
             "chunk"_a,
             "total"_a)
        .def("stamps",
             &PacedSource::stamps,
             "Once stopped: (samples handed over, seconds) for each handover.");

    py::class_<ArrivalClock, gr::block, gr::basic_block, std::shared_ptr<ArrivalClock>>(
        module, "ArrivalClock")
        .def(py::init([] { return gnuradio::make_block_sptr<ArrivalClock>(); }))
        .def("stamps",
             &ArrivalClock::stamps,
             "Once stopped: (sample_index, seconds) for each PDU.");
}
