# SPDX-License-Identifier: GPL-3.0-or-later
# A USRP without hardware, which UHD loads through UHD_MODULE_PATH. The tests build it on its own.
cmake_minimum_required(VERSION 3.22)
project(virtual_usrp LANGUAGES CXX)

find_package(UHD REQUIRED)
find_package(Threads REQUIRED)

add_library(virtual_usrp MODULE air.cc device.cc rx_stream.cc tx_stream.cc)
target_compile_features(virtual_usrp PRIVATE cxx_std_17)
# Without these, converting samples costs more than receiving them.
target_compile_options(virtual_usrp PRIVATE -Wall -Wextra -O3 -ffinite-math-only -fno-signed-zeros
                                            -fno-trapping-math)
target_include_directories(virtual_usrp SYSTEM PRIVATE ${UHD_INCLUDE_DIRS})
target_link_libraries(virtual_usrp PRIVATE ${UHD_LIBRARIES} Threads::Threads)
