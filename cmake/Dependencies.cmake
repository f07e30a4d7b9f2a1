# SPDX-License-Identifier: GPL-3.0-or-later
find_package(Gnuradio 3.10.5 REQUIRED COMPONENTS fft filter)
find_package(hwy REQUIRED)

# GNU Radio's package names the interpreter it was built for, whatever is first on PATH.
set(Python_EXECUTABLE "${PYTHON_EXECUTABLE}")
find_package(Python REQUIRED COMPONENTS Interpreter Development.Module)
find_package(pybind11 CONFIG REQUIRED)
