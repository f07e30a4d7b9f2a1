# SPDX-License-Identifier: GPL-3.0-or-later
# The codes and their bindings alone, under AddressSanitizer and UBSan. .ci/sanitize uses this.
cmake_minimum_required(VERSION 3.22)
project(gr-boss-sanitize LANGUAGES C CXX)
set(CMAKE_CXX_STANDARD 17)
cmake_path(SET root NORMALIZE ${CMAKE_CURRENT_SOURCE_DIR}/../../..)
include(${root}/cmake/Dependencies.cmake)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${root}/lib/code/*.cc ${root}/python/bindings/code/*.cc)
pybind11_add_module(_code NO_EXTRAS ${sources})
target_include_directories(_code PRIVATE ${root}/include ${root}/lib ${root}/python/bindings)
target_link_libraries(_code PRIVATE hwy::hwy gnuradio::gnuradio-fft)

set(sanitizers -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all)
target_compile_options(_code PRIVATE ${sanitizers} -Og -g1)
target_compile_definitions(_code PRIVATE _GLIBCXX_ASSERTIONS)
target_link_options(_code PRIVATE ${sanitizers})

# A gnuradio.boss that holds nothing else.
set(package ${PROJECT_BINARY_DIR}/python/gnuradio/boss)
file(WRITE ${package}/__init__.py "")
file(CREATE_LINK ${root}/python/boss/codes.py ${package}/codes.py SYMBOLIC)
set_target_properties(_code PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${package})
