# Fortran module files differ between compilers, so the module is compiled in the host's own build.
function(ammenkf_add_fortran source)
  get_property(languages GLOBAL PROPERTY ENABLED_LANGUAGES)
  if(NOT "Fortran" IN_LIST languages OR TARGET ammenkf::fortran)
    return()
  endif()
  set(modules ${CMAKE_CURRENT_BINARY_DIR}/ammenkf_modules)
  add_library(ammenkf_fortran STATIC EXCLUDE_FROM_ALL ${source})
  add_library(ammenkf::fortran ALIAS ammenkf_fortran)
  set_target_properties(ammenkf_fortran PROPERTIES
    Fortran_MODULE_DIRECTORY ${modules} POSITION_INDEPENDENT_CODE ON)
  target_include_directories(ammenkf_fortran PUBLIC ${modules})
  target_link_libraries(ammenkf_fortran PUBLIC ammenkf::ammenkf)
endfunction()
