// SPDX-License-Identifier: GPL-3.0-or-later
// gnuradio.boss._code. codes.py puts arrays into the shapes that Decoder takes here.
#include <gnuradio/boss/code/decoder.h>
#include <gnuradio/boss/code/simd.h>

#include <pybind11/complex.h>
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <limits>
#include <mutex>

namespace py = pybind11;
using namespace py::literals;
using namespace gr::boss;

namespace {

constexpr int dict_version = 1;

template <typename T>
using Array = py::array_t<T, py::array::c_style | py::array::forcecast>;

template <typename... Values>
std::string text(const char* format, Values&&... values)
{
    return py::str(format).format(std::forward<Values>(values)...);
}

py::int_ to_integer(const char* name, py::handle value)
{
    if (PyIndex_Check(value.ptr()) == 0) {
        throw py::type_error(text("{} is {!r}, but must be an integer", name, value));
    }
    PyObject* integer = PyNumber_Index(value.ptr());
    if (integer == nullptr) {
        throw py::error_already_set();
    }
    return py::reinterpret_steal<py::int_>(integer);
}

//! Unlike pybind11's own conversion, this says which argument is wrong.
int to_int(const char* name, py::handle value)
{
    int overflow = 0;
    const long long wide =
        PyLong_AsLongLongAndOverflow(to_integer(name, value).ptr(), &overflow);
    if (overflow != 0 || wide != int(wide)) {
        throw py::value_error(text(
            "{} is {}, far past its limit: no size exceeds {}", name, value, Code::max_length));
    }
    return int(wide);
}

Layer make_layer(const py::object& alphabet,
                 const py::object& k,
                 const py::object& candidates,
                 bool arranged)
{
    Layer layer{ {}, to_int("k", k), 0, arranged };
    try {
        layer.alphabet = alphabet.cast<std::vector<Complex>>();
    } catch (const py::cast_error&) {
        throw py::type_error(text("alphabet is {!r}, but must be a list of numbers", alphabet));
    }
    if (!candidates.is_none()) {
        layer.candidates = to_int("candidates", candidates);
        if (layer.candidates == 0) {
            throw py::value_error("candidates is 0, but must be at least k, or None for all");
        }
    }
    return layer;
}

Code make_code(const py::object& length,
               const py::object& blocks,
               const py::object& layers,
               const py::object& crc,
               const std::string& dictionary)
{
    std::vector<Layer> list;
    try {
        list = layers.cast<std::vector<Layer>>();
    } catch (const std::runtime_error&) {
        throw py::type_error(text("layers is {!r}, but must be a list of boss.Layer", layers));
    }
    return { to_int("length", length),
             to_int("blocks", blocks),
             std::move(list),
             to_int("crc", crc),
             dictionary };
}

py::object candidates_of(const Layer& layer)
{
    return layer.candidates == 0 ? py::object(py::none()) : py::int_(layer.candidates);
}

py::dict layer_to_dict(const Layer& layer)
{
    py::list alphabet;
    for (const Complex value : layer.alphabet) {
        alphabet.append(py::cast(std::vector<float>{ value.real(), value.imag() }));
    }
    return py::dict("alphabet"_a = alphabet,
                    "k"_a = layer.k,
                    "candidates"_a = candidates_of(layer),
                    "arranged"_a = layer.arranged);
}

void check_keys(const char* what,
                const py::handle& fields,
                const std::vector<std::string>& keys)
{
    if (!py::isinstance<py::dict>(fields)) {
        throw py::value_error(text("a stored {} must be a dict, not {!r}", what, fields));
    }
    if (!py::set(fields.cast<py::dict>()).equal(py::set(py::cast(keys)))) {
        throw py::value_error(text("a stored {} has the keys {}, but must have {}",
                                   what,
                                   py::list(fields.cast<py::dict>()),
                                   keys));
    }
}

Layer layer_from_dict(const py::object& fields)
{
    check_keys("layer", fields, { "alphabet", "k", "candidates", "arranged" });
    py::list alphabet;
    try {
        for (const auto& [re, im] :
             fields["alphabet"].cast<std::vector<std::pair<float, float>>>()) {
            alphabet.append(Complex(re, im));
        }
    } catch (const py::cast_error&) {
        throw py::value_error(
            text("a stored alphabet is {!r}, but must be a list of [real, imaginary] pairs",
                 fields["alphabet"]));
    }
    return make_layer(
        alphabet, fields["k"], fields["candidates"], py::bool_(fields["arranged"]));
}

py::dict code_to_dict(const Code& code)
{
    py::list layers;
    for (const Layer& layer : code.layers()) {
        layers.append(layer_to_dict(layer));
    }
    return py::dict("version"_a = dict_version,
                    "length"_a = code.length(),
                    "blocks"_a = code.blocks(),
                    "layers"_a = layers,
                    "crc"_a = code.crc(),
                    "dictionary"_a = code.dictionary());
}

Code code_from_dict(const py::object& fields)
{
    if (py::isinstance<py::dict>(fields) && fields.contains("version") &&
        !py::int_(dict_version).equal(fields["version"])) {
        throw py::value_error(
            text("the stored code has version {!r}, but this release reads {}",
                 fields["version"],
                 dict_version));
    }
    check_keys(
        "code", fields, { "version", "length", "blocks", "layers", "crc", "dictionary" });
    py::list layers;
    for (const py::handle layer : fields["layers"]) {
        layers.append(layer_from_dict(py::reinterpret_borrow<py::object>(layer)));
    }
    return make_code(fields["length"],
                     fields["blocks"],
                     layers,
                     fields["crc"],
                     py::str(fields["dictionary"]));
}

std::string layer_repr(const Layer& layer)
{
    py::list alphabet;
    for (const Complex value : layer.alphabet) {
        alphabet.append(value.imag() == 0 ? py::cast(value.real()) : py::cast(value));
    }
    return text("Layer({}, k={}, candidates={}{})",
                alphabet,
                layer.k,
                candidates_of(layer),
                layer.arranged ? ", arranged=True" : "");
}

std::string code_repr(const Code& code)
{
    return text("Code(length={}, blocks={}, layers={}, crc={}, dictionary={!r})",
                code.length(),
                code.blocks(),
                code.layers(),
                code.crc(),
                code.dictionary());
}

std::string code_name(const Code& code)
{
    for (const std::string& name : Code::preset_names()) {
        if (code == Code::preset(name)) {
            return name;
        }
    }
    return text("({},{}) BOSS code", code.length(), code.bits());
}

Array<std::uint64_t> to_messages(const Code& code, const py::object& messages)
{
    // NumPy would turn a list that mixes small and 64-bit integers into floats.
    const py::array given =
        py::isinstance<py::array>(messages)
            ? messages
            : py::module_::import("numpy").attr("array")(messages, "dtype"_a = "O");
    if (given.ndim() > 1) {
        throw py::value_error(
            text("messages has shape {}, but must be one integer or a flat array of them",
                 given.attr("shape")));
    }
    const auto check = [&](py::handle message) {
        const py::int_ value = to_integer("a message", message);
        const py::int_ largest(~std::uint64_t(0) >> (Code::max_bits - code.bits()));
        if (value < py::int_(0) || value > largest) {
            throw py::value_error(text("message is {}, but must be from 0 to {} ({} bits)",
                                       value,
                                       largest,
                                       code.bits()));
        }
    };
    const char kind = given.dtype().kind();
    if (kind != 'i' && kind != 'u') {
        for (const py::handle message : given.attr("ravel")().attr("tolist")()) {
            check(message);
        }
    } else if (kind == 'i' && given.size() > 0) {
        check(given.attr("min")());
    }
    return given.attr("astype")("uint64", "copy"_a = false);
}

Array<Complex> encode(const Code& code, const py::object& given)
{
    const auto messages = to_messages(code, given);
    std::vector<py::ssize_t> shape(messages.shape(), messages.shape() + messages.ndim());
    shape.push_back(code.length());
    Array<Complex> codewords(shape);
    const Span<const std::uint64_t> in(messages.data(), messages.size());
    Complex* out = codewords.mutable_data();
    {
        const py::gil_scoped_release release;
        for (const std::uint64_t message : in) {
            code.encode(message, { out, std::size_t(code.length()) });
            out += code.length();
        }
    }
    return codewords;
}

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
        const Batch batch = describe(y, channel, noise_var);
        const int thread_count = to_int("threads", threads);
        const auto count = py::ssize_t(batch.count);
        Array<std::uint64_t> messages(count);
        Array<bool> ok(count);
        Array<float> confidence(count);
        auto* message_out = messages.mutable_data();
        auto* ok_out = ok.mutable_data();
        auto* confidence_out = confidence.mutable_data();
        {
            const py::gil_scoped_release release;
            const std::lock_guard lock(d_mutex);
            std::vector<Decision> decisions(batch.count);
            d_decoder.decode(batch, decisions.data(), thread_count);
            for (const Decision& decision : decisions) {
                *message_out++ = decision.message;
                *ok_out++ = decision.ok;
                *confidence_out++ = decision.confidence;
            }
        }
        return py::make_tuple(messages, ok, confidence);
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
                Span<const Complex> gains;
                if (batch.channel != nullptr) {
                    gains = { batch.channel + n * batch.channel_stride, symbols };
                }
                const std::size_t found =
                    d_decoder.candidates({ batch.y + n * symbols, symbols },
                                         gains,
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

private:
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

void bind_layer(py::module_& module)
{
    py::class_<Layer>(
        module,
        "Layer",
        "One layer of a code: `k` non-zeros among the lowest `candidates` indices that\n"
        "earlier layers left free (None: all of them). Their values are drawn freely\n"
        "from `alphabet`, or, if `arranged`, are its `k` values in some order.")
        .def(py::init(&make_layer),
             "alphabet"_a,
             "k"_a = 1,
             "candidates"_a = py::none(),
             "arranged"_a = false)
        .def_readonly("alphabet", &Layer::alphabet)
        .def_readonly("k", &Layer::k)
        .def_property_readonly("candidates", &candidates_of)
        .def_readonly("arranged", &Layer::arranged)
        .def(
            "__eq__", [](const Layer& a, const Layer& b) { return a == b; }, py::is_operator())
        .def("__hash__",
             [](const Layer& layer) {
                 return py::hash(py::make_tuple(py::tuple(py::cast(layer.alphabet)), layer.k));
             })
        .def("__repr__", &layer_repr)
        .def(py::pickle([](const Layer& layer) -> py::object { return layer_to_dict(layer); },
                        &layer_from_dict));
}

void bind_code(py::module_& module)
{
    py::class_<Code>(
        module,
        "Code",
        "A BOSS code of `length` symbols: one of `blocks` unitary matrices times a\n"
        "sparse vector that `layers` describe, with an outer CRC of `crc` bits.\n"
        "`dictionary` is 'mub', 'hadamard', 'chirp' or 'auto'. Immutable.")
        .def(py::init(&make_code),
             "length"_a,
             "blocks"_a,
             "layers"_a,
             "crc"_a = 0,
             "dictionary"_a = "auto")
        .def_static("preset", &Code::preset, "name"_a, "The code with one of preset_names().")
        .def_static("preset_names", &Code::preset_names)
        .def_property_readonly("length", &Code::length, "Symbols in a codeword.")
        .def_property_readonly("blocks", &Code::blocks)
        .def_property_readonly("layers", [](const Code& code) { return code.layers(); })
        .def_property_readonly("crc", &Code::crc, "Bits of the outer CRC.")
        .def_property_readonly("dictionary", &Code::dictionary)
        .def_property_readonly("bits", &Code::bits, "Message bits, without the CRC.")
        .def("encode",
             &encode,
             "messages"_a,
             "Maps n integers below 2**bits to complex64 (n, length), of mean power 1.")
        .def("to_dict", &code_to_dict, "The parameters, as JSON can hold them.")
        .def_static("from_dict", &code_from_dict, "fields"_a, "The inverse of to_dict.")
        .def(
            "__eq__", [](const Code& a, const Code& b) { return a == b; }, py::is_operator())
        .def("__hash__",
             [](const Code& code) {
                 return py::hash(py::make_tuple(
                     code.length(), code.blocks(), py::tuple(py::cast(code.layers()))));
             })
        .def("__repr__", &code_repr)
        .def("__str__", &code_name)
        .def(py::pickle([](const Code& code) -> py::object { return code_to_dict(code); },
                        &code_from_dict));
}

} // namespace

PYBIND11_MODULE(_code, module)
{
    module.doc() = "BOSS codes and their decoders.";
    bind_layer(module);
    bind_code(module);

    py::class_<SharedDecoder>(module, "Decoder", "The engine of boss.Decoder.")
        .def(py::init<const Code&, const std::string&, const py::object&, const py::object&>())
        .def_static("algorithm_names", &Decoder::algorithm_names)
        .def_property_readonly("uses_channel", &SharedDecoder::uses_channel)
        .def("decode", &SharedDecoder::decode)
        .def("candidates", &SharedDecoder::candidates);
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
