# SPDX-License-Identifier: GPL-3.0-or-later
include(CMakePackageConfigHelpers)
set(generated ${PROJECT_BINARY_DIR}/generated)
set(without_caches PATTERN __pycache__ EXCLUDE)

# C++
set(config_dir ${CMAKE_INSTALL_LIBDIR}/cmake/gnuradio-boss)
install(TARGETS gnuradio-boss EXPORT gnuradio-bossTargets)
install(EXPORT gnuradio-bossTargets NAMESPACE gnuradio:: DESTINATION ${config_dir})
install(DIRECTORY include/ TYPE INCLUDE)
write_basic_package_version_file(${generated}/gnuradio-bossConfigVersion.cmake
  COMPATIBILITY SameMajorVersion)
install(FILES cmake/gnuradio-bossConfig.cmake ${generated}/gnuradio-bossConfigVersion.cmake
  DESTINATION ${config_dir})

# Python. Its folder is chosen during the install, since `--prefix` and CPack change the prefix.
if(DEFINED CACHE{GR_PYTHON_DIR})
  set(python_dir $CACHE{GR_PYTHON_DIR})
  set(python_dir_example ${python_dir})
  install(CODE "set(boss_python_dir \"${python_dir}\")")
else()
  set(python_dir "\${boss_python_dir}")
  set(python_dir_example lib/python3/site-packages)
  install(CODE "execute_process(
    COMMAND \"${PYTHON_EXECUTABLE}\" \"${CMAKE_CURRENT_LIST_DIR}/python_dir.py\"
      \"\${CMAKE_INSTALL_PREFIX}\"
    OUTPUT_VARIABLE boss_python_dir COMMAND_ERROR_IS_FATAL ANY)")
endif()
install(DIRECTORY python/boss DESTINATION ${python_dir}/gnuradio ${without_caches})
install(FILES ${PROJECT_BINARY_DIR}/python/gnuradio/boss/built_for.txt
  DESTINATION ${python_dir}/gnuradio/boss)

# With a relative run path the modules need neither ldconfig nor LD_LIBRARY_PATH.
cmake_path(ABSOLUTE_PATH python_dir_example BASE_DIRECTORY ${CMAKE_INSTALL_PREFIX})
file(RELATIVE_PATH to_library ${python_dir_example}/gnuradio/boss ${CMAKE_INSTALL_FULL_LIBDIR})
set_property(TARGET ${extension_modules} PROPERTY INSTALL_RPATH "$ORIGIN/${to_library}")
set_target_properties(gnuradio-boss ${extension_modules} PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)
install(TARGETS ${extension_modules} DESTINATION ${python_dir}/gnuradio/boss)

# Debian 12 has no package of the sigmf library, so the copy that ./run fetched comes along,
# with its licence. It is imported only where Python finds no other.
find_path(BOSS_BUNDLE_SIGMF_FROM sigmf/sigmffile.py NO_DEFAULT_PATH
  PATHS ${PROJECT_SOURCE_DIR}/.venv/lib/python${Python_VERSION_MAJOR}.${Python_VERSION_MINOR}/site-packages
  DOC "A folder that holds the sigmf package, to install with gr-boss; OFF for none")
if(BOSS_BUNDLE_SIGMF_FROM)
  file(GLOB sigmf_parts CONFIGURE_DEPENDS ${BOSS_BUNDLE_SIGMF_FROM}/[Ss]ig[Mm][Ff]
    ${BOSS_BUNDLE_SIGMF_FROM}/[Ss]ig[Mm][Ff]-*.dist-info)
  install(DIRECTORY ${sigmf_parts} DESTINATION ${python_dir}/gnuradio/boss/iq/bundled
    ${without_caches})
endif()

# Companion's blocks, the examples and the manual
install(DIRECTORY grc/ DESTINATION ${CMAKE_INSTALL_DATADIR}/gnuradio/grc/blocks OPTIONAL
  FILES_MATCHING PATTERN *.yml)
install(DIRECTORY examples/ DESTINATION ${CMAKE_INSTALL_DATADIR}/gnuradio/examples/boss OPTIONAL
  USE_SOURCE_PERMISSIONS ${without_caches})
install(DIRECTORY lib/node DESTINATION ${CMAKE_INSTALL_DATADIR}/gnuradio/examples/boss)
install(DIRECTORY docs TYPE DOC OPTIONAL)
install(FILES README.md MANIFEST.yml TYPE DOC)
install(FILES COPYING TYPE DOC RENAME copyright)

configure_file(cmake/InstallScripts.cmake.in ${generated}/InstallScripts.cmake @ONLY)
install(SCRIPT ${generated}/InstallScripts.cmake)
