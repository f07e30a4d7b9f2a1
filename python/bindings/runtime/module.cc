// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/boss/buffer_watch.h>

#include <pybind11/pybind11.h>

namespace py = pybind11;
using namespace gr::boss;
using namespace py::literals;

PYBIND11_MODULE(_runtime, module)
{
    module.doc() = "What Python blocks must know of GNU Radio's runtime, and cannot ask it.";
    py::module_::import("gnuradio.gr");

    module.def(
        "owners",
        [](gr::basic_block& block) { return block.weak_from_this().use_count(); },
        "block"_a,
        "The shared pointers to a block. Python holds one.");

    py::class_<buffer_watch, gr::block, gr::basic_block, buffer_watch::sptr>(
        module, "buffer_watch", "Sees which bytes a restart discards around a block.")
        .def(py::init(&buffer_watch::make), "watched"_a)
        .def(
            "take",
            [](buffer_watch& self) {
                const auto [upstream, unread, downstream] = self.take();
                const py::bytes bytes(std::string(unread.begin(), unread.end()));
                return py::make_tuple(upstream, bytes, downstream);
            },
            "The count of bytes lost before the block, its output that no reader has seen, and "
            "the count of bytes lost further on.");
}
