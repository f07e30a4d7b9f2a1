// SPDX-License-Identifier: GPL-3.0-or-later
// gnuradio.boss._ldpc. ldpc.py checks the arrays, and puts them into these shapes.
#include "code/bindings.h"

#include <gnuradio/boss/code/soft_decoder.h>
#include <gnuradio/boss/sim/ldpc_errors.h>

#include <mutex>

using namespace gr::boss;
using namespace gr::boss::bindings;

namespace {

constexpr py::ssize_t field_size = LdpcCode::field_size;
using Bytes = Array<std::uint8_t>;

Bytes encode_rows(const LdpcCode& code, const Bytes& messages)
{
    const std::size_t k = code.k();
    const std::size_t n = code.n();
    const std::size_t count = messages.size() / k;
    Bytes codewords({ count, n });
    std::uint8_t* out = codewords.mutable_data();
    const py::gil_scoped_release release;
    for (std::size_t i = 0; i < count; ++i) {
        code.encode({ messages.data() + i * k, k }, { out + i * n, n });
    }
    return codewords;
}

//! An LdpcDecoder that Python threads may share, although it runs without the GIL.
class SharedLdpcDecoder
{
public:
    explicit SharedLdpcDecoder(const LdpcCode& code) : d_code(code), d_decoder(code) {}

    py::tuple decode(const Array<float>& likelihoods, int max_iterations, int guesses)
    {
        const py::ssize_t k = d_code.k();
        const py::ssize_t count = likelihoods.size() / each();
        Bytes messages({ count, k });
        Array<bool> ok(count);
        Array<std::int32_t> iterations(count);
        auto* message_out = messages.mutable_data();
        auto* ok_out = ok.mutable_data();
        auto* iterations_out = iterations.mutable_data();
        {
            const py::gil_scoped_release release;
            const std::lock_guard lock(d_mutex);
            for (py::ssize_t i = 0; i < count; ++i, message_out += k) {
                start(likelihoods.data() + i * each());
                ok_out[i] = d_decoder.decode(max_iterations);
                iterations_out[i] = d_decoder.iterations();
                std::copy_n(d_decoder.decisions().begin(), k, message_out);
                if (!ok_out[i] && guesses > 0) {
                    ok_out[i] = d_decoder.search({ message_out, std::size_t(k) }, guesses) > 0;
                }
            }
        }
        return py::make_tuple(messages, ok, iterations);
    }

    Array<float> posteriors(const Array<float>& likelihoods, int iterations, bool extrinsic)
    {
        const py::ssize_t count = likelihoods.size() / each();
        Array<float> result({ count, py::ssize_t(d_code.n()), field_size });
        float* first = result.mutable_data();
        const py::gil_scoped_release release;
        const std::lock_guard lock(d_mutex);
        for (py::ssize_t i = 0; i < count; ++i) {
            start(likelihoods.data() + i * each());
            for (int pass = 0; pass < iterations; ++pass) {
                d_decoder.iterate();
            }
            const Span<float> out(first + i * each(), each());
            if (extrinsic) {
                d_decoder.extrinsics(0, out);
            } else {
                d_decoder.posteriors(0, out);
            }
        }
        return result;
    }

private:
    py::ssize_t each() const { return d_code.n() * field_size; }

    void start(const float* likelihoods)
    {
        d_decoder.start(d_code);
        std::copy_n(likelihoods, each(), d_decoder.likelihoods().begin());
    }

    LdpcCode d_code;
    std::mutex d_mutex;
    LdpcDecoder d_decoder;
};

std::array<std::uint64_t, 3> simulate_ldpc(const LdpcCode& code,
                                           const std::string& channel_name,
                                           double decay,
                                           float noise_var,
                                           std::uint64_t count,
                                           int guesses,
                                           std::uint64_t seed,
                                           std::uint64_t stream)
{
    const py::gil_scoped_release release;
    CodewordChannel channel(channel_name, decay, seed, stream);
    Random messages(seed, ~stream);
    const auto result = count_ldpc_errors(code, channel, noise_var, count, messages, guesses);
    return { result.errors, result.undetected, result.iterations };
}

} // namespace

PYBIND11_MODULE(_ldpc, module)
{
    module.doc() = "The engines of gnuradio.boss.ldpc.";
    py::module_::import("gnuradio.boss._code");

    py::class_<LdpcCode>(module, "Code")
        .def(py::init([](const py::object& k, const py::object& n) {
            return LdpcCode(to_int("k", k), to_int("n", n));
        }))
        .def("encode", &encode_rows);
    py::class_<SharedLdpcDecoder>(module, "Decoder")
        .def(py::init<const LdpcCode&>())
        .def("decode", &SharedLdpcDecoder::decode)
        .def("posteriors",
             &SharedLdpcDecoder::posteriors,
             "likelihoods"_a,
             "iterations"_a,
             "extrinsic"_a);
    module.def("byte_code", [] { return byte_code(); });
    module.def("count_errors",
               &simulate_ldpc,
               "code"_a,
               "channel"_a,
               "decay"_a,
               "noise_var"_a,
               "count"_a,
               "guesses"_a,
               "seed"_a,
               "stream"_a);
    module.attr("DEFAULT_ITERATIONS") = LdpcDecoder::default_iterations;
    module.attr("MAX_ITERATIONS") = LdpcDecoder::max_iterations;
    module.attr("MAX_GUESSES") = LdpcDecoder::max_guesses;
}
