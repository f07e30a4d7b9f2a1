// SPDX-License-Identifier: GPL-3.0-or-later
// boss.Layer and boss.Code.
#include "code/bindings.h"

namespace gr::boss::bindings {
namespace {

constexpr int dict_version = 1;
constexpr std::size_t max_matrix_entries = 1 << 27;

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

//! Takes (blocks, length, length) with a block's columns along the last axis, as NumPy has
//! them.
Array<Complex> columns_of(const py::object& dictionary, int length, int blocks)
{
    const auto matrices = Array<Complex>::ensure(dictionary);
    if (!matrices || matrices.ndim() == 0) {
        throw py::type_error(text("dictionary is {!r:.80}, but must be a name, or an array of "
                                  "numbers of the shape (blocks, length, length)",
                                  dictionary));
    }
    const py::tuple shape = py::make_tuple(blocks, length, length);
    if (!shape.equal(matrices.attr("shape"))) {
        throw py::value_error(
            text("dictionary has shape {}, but must be (blocks, length, length) = {}",
                 matrices.attr("shape"),
                 shape));
    }
    return matrices.attr("swapaxes")(1, 2);
}

py::object matrices_of(const Code& code)
{
    const int blocks = code.blocks();
    const std::size_t size = std::size_t(code.length()) * code.length();
    if (blocks * size > max_matrix_entries) {
        throw py::value_error(text("the code's matrices have {} entries, but the limit is {}",
                                   blocks * size,
                                   max_matrix_entries));
    }
    Array<Complex> columns({ blocks, code.length(), code.length() });
    for (int block = 0; block < blocks; ++block) {
        code.write_block(block, { columns.mutable_data(block), size });
    }
    return columns.attr("swapaxes")(1, 2);
}

//! A given dictionary is stored as the Base64 of its little-endian complex64 values.
py::object dictionary_to_json(const Code& code)
{
    if (code.dictionary() != "given") {
        return py::str(code.dictionary());
    }
    const py::object bytes = matrices_of(code).attr("astype")("<c8").attr("tobytes")();
    return py::dict("complex64"_a = py::module_::import("base64").attr("b64encode")(bytes).attr(
                        "decode")());
}

Code make_code(const py::object& length,
               const py::object& blocks,
               const py::object& layers,
               const py::object& crc,
               const py::object& dictionary)
{
    std::vector<Layer> list;
    try {
        list = layers.cast<std::vector<Layer>>();
    } catch (const std::runtime_error&) {
        throw py::type_error(text("layers is {!r}, but must be a list of boss.Layer", layers));
    }
    const int symbols = to_int("length", length);
    const int count = to_int("blocks", blocks);
    if (py::isinstance<py::str>(dictionary)) {
        return { symbols,
                 count,
                 std::move(list),
                 to_int("crc", crc),
                 std::string(py::str(dictionary)) };
    }
    const auto columns = columns_of(dictionary, symbols, count);
    return { symbols,
             count,
             std::move(list),
             to_int("crc", crc),
             Span<const Complex>(columns.data(), columns.size()) };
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

//! Tools that rewrite JSON may spell a whole number as 1.0.
py::object whole(const py::object& value)
{
    const bool is_whole =
        py::isinstance<py::float_>(value) && value.attr("is_integer")().cast<bool>();
    return is_whole ? py::int_(value) : value;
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
    return make_layer(alphabet,
                      whole(fields["k"]),
                      whole(fields["candidates"]),
                      py::bool_(fields["arranged"]));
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
                    "dictionary"_a = dictionary_to_json(code));
}

py::object dictionary_from_json(const py::object& fields)
{
    const py::object stored = fields["dictionary"];
    if (!py::isinstance<py::dict>(stored)) {
        return py::str(stored);
    }
    check_keys("dictionary", stored, { "complex64" });
    const py::object bytes =
        py::module_::import("base64").attr("b64decode")(stored["complex64"]);
    const int blocks = to_int("blocks", whole(fields["blocks"]));
    const int length = to_int("length", whole(fields["length"]));
    if (double(py::len(bytes)) != double(sizeof(Complex)) * blocks * length * length) {
        throw py::value_error(
            text("the stored dictionary has {} bytes, which are not {} blocks of {} by {}",
                 py::len(bytes),
                 blocks,
                 length,
                 length));
    }
    return py::module_::import("numpy")
        .attr("frombuffer")(bytes, "<c8")
        .attr("reshape")(blocks, length, length);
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
    return make_code(whole(fields["length"]),
                     whole(fields["blocks"]),
                     layers,
                     whole(fields["crc"]),
                     dictionary_from_json(fields));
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

} // namespace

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
        "`dictionary` is 'mub', 'hadamard', 'chirp' or 'auto', or the matrices\n"
        "themselves, as an array of (blocks, length, length). Immutable.")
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
        .def("matrices",
             &matrices_of,
             "The unitary blocks, as complex64 (blocks, length, length).")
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

} // namespace gr::boss::bindings
