# SPDX-License-Identifier: GPL-3.0-or-later
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_VISIBILITY_INLINES_HIDDEN ON)

add_library(gnuradio-boss SHARED version.cc)
target_compile_definitions(gnuradio-boss PRIVATE BOSS_VERSION="${PROJECT_VERSION}")
set_target_properties(gnuradio-boss PROPERTIES
  VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR})
target_include_directories(gnuradio-boss PUBLIC
  $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
  $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_link_options(gnuradio-boss PRIVATE
  LINKER:--version-script=${CMAKE_CURRENT_SOURCE_DIR}/exports.map)
target_compile_features(gnuradio-boss INTERFACE cxx_std_17)
target_link_libraries(gnuradio-boss PUBLIC gnuradio::gnuradio-runtime)

# Compiles one folder of lib/ into the library. Further arguments are what it links.
function(boss_add_layer folder)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${folder}/*.cc)
  if(NOT sources)
    return()
  endif()
  boss_unite(${folder} sources)
  add_library(boss_${folder} OBJECT ${sources})
  target_include_directories(boss_${folder} PRIVATE ${PROJECT_SOURCE_DIR}/include .)
  # The limited range makes a complex product four multiplications, not a library call.
  target_compile_options(boss_${folder} PRIVATE
    -Wall -Wextra -fno-math-errno -fno-plt -fno-semantic-interposition
    $<$<CXX_COMPILER_ID:GNU>:-fcx-limited-range>)
  target_link_libraries(boss_${folder} PRIVATE ${ARGN})
  target_link_libraries(gnuradio-boss PRIVATE $<BUILD_INTERFACE:boss_${folder}> ${ARGN})
endfunction()

boss_add_layer(code hwy::hwy gnuradio::gnuradio-fft)
boss_add_layer(ldpc hwy::hwy)
boss_add_layer(dsp hwy::hwy gnuradio::gnuradio-fft)
boss_add_layer(phy hwy::hwy gnuradio::gnuradio-fft gnuradio::gnuradio-filter)
boss_add_layer(sim hwy::hwy gnuradio::gnuradio-fft gnuradio::gnuradio-filter)
boss_add_layer(blocks gnuradio::gnuradio-runtime)

# Built by the tests, with GoogleTest.
if(EXISTS ${PROJECT_SOURCE_DIR}/tests/units)
  add_subdirectory(${PROJECT_SOURCE_DIR}/tests/units units EXCLUDE_FROM_ALL)
endif()
