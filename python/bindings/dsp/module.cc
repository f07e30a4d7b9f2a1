// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/boss/dsp/tuner.h>

#include <pybind11/complex.h>
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>

namespace py = pybind11;
using namespace gr::boss;
using namespace py::literals;

PYBIND11_MODULE(_dsp, module)
{
    using Stream = py::array_t<Complex, py::array::c_style>;

    module.doc() = "Signal processing that knows no frame.";
    module.attr("MAX_RATE_RATIO") = Tuner::max_ratio;
    py::class_<Tuning>(module, "Tuning", "Comes from boss.tuning.tuning_for.")
        .def(py::init<double, double, double, double>());
    py::class_<Tuner>(module, "Tuner", "Moves a stream out of a capture, or `up` into one.")
        .def(py::init([](const Tuning& tuning, bool up) {
                 return Tuner(tuning, up ? Tuner::Direction::up : Tuner::Direction::down);
             }),
             "tuning"_a,
             "up"_a = false)
        .def("reach", &Tuner::reach)
        .def("set_offset", &Tuner::set_offset)
        .def("restart", &Tuner::restart)
        .def("process",
             [](Tuner& self, const Stream& samples) {
                 const std::vector<Complex> out =
                     self.process({ samples.data(), static_cast<std::size_t>(samples.size()) });
                 return Stream(out.size(), out.data());
             })
        .def("flush", [](Tuner& self) {
            const std::vector<Complex> out = self.flush();
            return Stream(out.size(), out.data());
        });
}
