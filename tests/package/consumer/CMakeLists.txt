# SPDX-License-Identifier: GPL-3.0-or-later
# A program of someone else's that links an installed gr-boss.
cmake_minimum_required(VERSION 3.22)
project(consumer LANGUAGES C CXX)

find_package(gnuradio-boss 1.0 REQUIRED)
add_executable(consumer main.cc)
target_link_libraries(consumer PRIVATE gnuradio::gnuradio-boss)
