# The library, its headers and its CMake package. In a wheel they go inside the Python package.
if(SKBUILD)
  set(CMAKE_INSTALL_LIBDIR ammenkf/lib)
  set(CMAKE_INSTALL_INCLUDEDIR ammenkf/include)
  set(CMAKE_INSTALL_DATADIR ammenkf/share)
endif()
include(GNUInstallDirs)
include(CMakePackageConfigHelpers)
set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/ammenkf)
set(fortran_folder ${CMAKE_INSTALL_DATADIR}/ammenkf)

install(TARGETS ammenkf EXPORT ammenkfTargets INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(DIRECTORY cpp/include/ammenkf DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(FILES fortran/ammenkf.f90 DESTINATION ${fortran_folder})
install(EXPORT ammenkfTargets NAMESPACE ammenkf:: DESTINATION ${package_folder})

configure_package_config_file(cmake/ammenkfConfig.cmake.in ammenkfConfig.cmake
  INSTALL_DESTINATION ${package_folder} PATH_VARS fortran_folder)
write_basic_package_version_file(ammenkfConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(FILES
  ${PROJECT_BINARY_DIR}/ammenkfConfig.cmake
  ${PROJECT_BINARY_DIR}/ammenkfConfigVersion.cmake
  cmake/ammenkfFortran.cmake
  DESTINATION ${package_folder})
