// SPDX-License-Identifier: GPL-3.0-or-later
// gnuradio.boss._code. codes.py puts arrays into the shapes that Decoder takes here.
#include "code/bindings.h"

#include <gnuradio/boss/code/decoder.h>
#include <gnuradio/boss/code/simd.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <mutex>

using namespace gr::boss;
using namespace gr::boss::bindings;

namespace {

using py::detail::npy_api;
using RawArray = py::detail::PyArray_Proxy;

//! Null unless this is an aligned array of complex64 in C order.
const RawArray* plain_symbols(py::handle object)
{
    constexpr int flags = npy_api::NPY_ARRAY_C_CONTIGUOUS_ | npy_api::NPY_ARRAY_ALIGNED_;
    if (Py_TYPE(object.ptr()) != npy_api::get().PyArray_Type_) {
        return nullptr;
    }
    const RawArray* array = py::detail::array_proxy(object.ptr());
    return (array->flags & flags) == flags && array->descr == py::dtype::of<Complex>().ptr()
               ? array
               : nullptr;
}

bool same_shape(const RawArray& a, const RawArray& b)
{
    return std::equal(a.dimensions, a.dimensions + a.nd, b.dimensions, b.dimensions + b.nd);
}

//! A new flat array. pybind11's constructor would allocate its shape and strides as well.
template <typename T>
struct Column {
    explicit Column(std::size_t count)
    {
        const auto& api = npy_api::get();
        auto size = Py_intptr_t(count);
        array = py::reinterpret_steal<py::object>(
            api.PyArray_NewFromDescr_(api.PyArray_Type_,
                                      py::dtype::of<T>().release().ptr(),
                                      1,
                                      &size,
                                      nullptr,
                                      nullptr,
                                      0,
                                      nullptr));
        if (!array) {
            throw py::error_already_set();
        }
        values = reinterpret_cast<T*>(py::detail::array_proxy(array.ptr())->data);
    }

    py::object array;
    T* values;
};

//! A Decoder that Python threads may share, although it runs without the GIL.
class SharedDecoder
{
public:
    SharedDecoder(const Code& code,
                  const std::string& algorithm,
                  const py::object& list_size,
                  const py::object& sphere)
        : d_decoder(code, algorithm, to_int("list_size", list_size), to_int("sphere", sphere))
    {
    }

    bool uses_channel() const { return d_decoder.uses_channel(); }

    py::tuple decode(const Array<Complex>& y,
                     const std::optional<Array<Complex>>& channel,
                     const Array<float>& noise_var,
                     const py::object& threads)
    {
        return decide(describe(y, channel, noise_var), to_int("threads", threads));
    }

    //! decode() for arguments that need no conversion and no broadcasting, and else None.
    //! Checking them here takes a small part of the time that NumPy would.
    py::object
    decode_plain(py::handle y, py::handle channel, py::handle noise_var, py::handle threads)
    {
        const auto* symbols = plain_symbols(y);
        const auto* gains = plain_symbols(channel);
        if (symbols == nullptr || symbols->nd < 1 || symbols->nd > 3 ||
            !(channel.is_none() || (gains != nullptr && same_shape(*gains, *symbols))) ||
            !(noise_var.is_none() || PyFloat_Check(noise_var.ptr()))) {
            return py::none();
        }
        const py::ssize_t* shape = symbols->dimensions;
        const py::ssize_t length = shape[symbols->nd - 1];
        const py::ssize_t antennas = symbols->nd == 3 ? shape[1] : 1;
        const double noise = noise_var.is_none() ? 0 : PyFloat_AS_DOUBLE(noise_var.ptr());
        if (length != d_decoder.code().length() || antennas < 1 ||
            antennas > Decoder::max_antennas || !(std::abs(noise) < 1e38)) {
            return py::none();
        }
        const auto narrow_noise = float(noise);
        Batch batch;
        batch.count = symbols->nd == 1 ? 1 : shape[0];
        batch.antennas = antennas;
        batch.y = reinterpret_cast<const Complex*>(symbols->data);
        if (gains != nullptr) {
            batch.channel = reinterpret_cast<const Complex*>(gains->data);
            batch.channel_stride = antennas * length;
        }
        batch.noise_var = &narrow_noise;
        return decide(batch, to_int("threads", threads));
    }

    py::tuple candidates(const Array<Complex>& y,
                         const std::optional<Array<Complex>>& channel,
                         const Array<float>& noise_var,
                         std::size_t wanted)
    {
        const Batch batch = describe(y, channel, noise_var);
        Array<std::uint64_t> messages({ batch.count, wanted });
        Array<float> log_likelihoods({ batch.count, wanted });
        auto* message_out = messages.mutable_data();
        auto* likelihood_out = log_likelihoods.mutable_data();
        {
            const py::gil_scoped_release release;
            const std::lock_guard lock(d_mutex);
            const std::size_t symbols = batch.antennas * d_decoder.code().length();
            std::vector<Candidate> list(wanted);
            for (std::size_t n = 0; n < batch.count; ++n) {
                const std::size_t found =
                    d_decoder.candidates({ batch.y + n * symbols, symbols },
                                         gains_of(batch, n),
                                         batch.noise_var[n * batch.noise_var_stride],
                                         list);
                for (std::size_t i = 0; i < wanted; ++i) {
                    *message_out++ = i < found ? list[i].message : 0;
                    *likelihood_out++ = i < found ? list[i].log_likelihood
                                                  : -std::numeric_limits<float>::infinity();
                }
            }
        }
        return py::make_tuple(messages, log_likelihoods);
    }

    Array<float> log_likelihoods(const Array<Complex>& y,
                                 const std::optional<Array<Complex>>& channel,
                                 const Array<float>& noise_var)
    {
        const Batch batch = describe(y, channel, noise_var);
        // A larger code is refused by the decoder.
        const std::size_t messages =
            1U << std::min(d_decoder.code().bits(), Decoder::max_listed_bits);
        Array<float> result({ batch.count, messages });
        float* out = result.mutable_data();
        {
            const py::gil_scoped_release release;
            const std::lock_guard lock(d_mutex);
            const std::size_t symbols = batch.antennas * d_decoder.code().length();
            for (std::size_t n = 0; n < batch.count; ++n) {
                d_decoder.log_likelihoods({ batch.y + n * symbols, symbols },
                                          gains_of(batch, n),
                                          batch.noise_var[n * batch.noise_var_stride],
                                          { out + n * messages, messages });
            }
        }
        return result;
    }

private:
    Span<const Complex> gains_of(const Batch& batch, std::size_t n) const
    {
        if (batch.channel == nullptr) {
            return {};
        }
        return { batch.channel + n * batch.channel_stride,
                 batch.antennas * d_decoder.code().length() };
    }

    py::tuple decide(const Batch& batch, int threads)
    {
        Column<std::uint64_t> messages(batch.count);
        Column<bool> ok(batch.count);
        Column<float> confidence(batch.count);
        {
            const py::gil_scoped_release release;
            const std::lock_guard lock(d_mutex);
            Decision single;
            std::vector<Decision> several(batch.count > 1 ? batch.count : 0);
            Decision* decisions = several.empty() ? &single : several.data();
            d_decoder.decode(batch, decisions, threads);
            for (std::size_t n = 0; n < batch.count; ++n) {
                messages.values[n] = decisions[n].message;
                ok.values[n] = decisions[n].ok;
                confidence.values[n] = decisions[n].confidence;
            }
        }
        return py::make_tuple(messages.array, ok.array, confidence.array);
    }

    Batch describe(const Array<Complex>& y,
                   const std::optional<Array<Complex>>& channel,
                   const Array<float>& noise_var) const
    {
        if (y.ndim() != 3 || y.shape(2) != d_decoder.code().length()) {
            throw py::value_error("y must have the shape (n, antennas, length)");
        }
        const auto stride = [&](const char* name, py::ssize_t size, py::ssize_t each) {
            if (size != each && size != each * y.shape(0)) {
                throw py::value_error(
                    text("{} must be given once, or for each codeword", name));
            }
            return std::size_t(size == each ? 0 : each);
        };
        Batch batch;
        batch.count = y.shape(0);
        batch.antennas = y.shape(1);
        batch.y = y.data();
        if (channel) {
            batch.channel = channel->data();
            batch.channel_stride = stride("channel", channel->size(), y.shape(1) * y.shape(2));
        }
        batch.noise_var = noise_var.data();
        batch.noise_var_stride = stride("noise_var", noise_var.size(), 1);
        return batch;
    }

    std::mutex d_mutex;
    Decoder d_decoder;
};

} // namespace

PYBIND11_MODULE(_code, module)
{
    module.doc() = "BOSS codes and their decoders.";
    bind_layer(module);
    bind_code(module);
    bind_linear(module);
    bind_soft_decoder(module);

    py::class_<SharedDecoder>(module, "Decoder", "The engine of boss.Decoder.")
        .def(py::init<const Code&, const std::string&, const py::object&, const py::object&>(),
             "code"_a,
             "algorithm"_a,
             "list_size"_a,
             "sphere"_a)
        .def_static("algorithm_names", &Decoder::algorithm_names)
        .def_property_readonly("uses_channel", &SharedDecoder::uses_channel)
        .def("decode", &SharedDecoder::decode)
        .def("decode_plain", &SharedDecoder::decode_plain)
        .def("candidates", &SharedDecoder::candidates)
        .def("log_likelihoods", &SharedDecoder::log_likelihoods);
    module.attr("MAX_LISTED_BITS") = Decoder::max_listed_bits;
    module.attr("MAX_ANTENNAS") = Decoder::max_antennas;

    module.def("simd_target", &simd_target, "The instruction set that the kernels use now.");
    module.def(
        "simd_targets", &simd_targets, "The targets that this processor can run, best first.");
    module.def(
        "force_simd_target",
        [](const std::optional<std::string>& name) { force_simd_target(name.value_or("")); },
        "name"_a,
        "Uses one of simd_targets() in the whole process. None returns to the best.");
}
