find_package(Threads REQUIRED)
if(NOT TARGET Eigen3::Eigen)
  find_package(Eigen3 REQUIRED NO_MODULE PATH_SUFFIXES cmeel.prefix/share/eigen3/cmake)
endif()

file(GLOB_RECURSE sources CONFIGURE_DEPENDS src/*.cpp)
file(GLOB kernel_sources CONFIGURE_DEPENDS src/kernels/*.cpp)
list(FILTER kernel_sources EXCLUDE REGEX "dispatch\\.cpp$")
list(REMOVE_ITEM sources ${kernel_sources})

# The core is compiled once. The Python extension and the tests link it whole; hosts get a shared
# library of it, which exports the public headers' functions and nothing else.
add_library(ammenkf_objects OBJECT ${sources})
add_library(ammenkf_static STATIC EXCLUDE_FROM_ALL $<TARGET_OBJECTS:ammenkf_objects>)
add_library(ammenkf SHARED $<TARGET_OBJECTS:ammenkf_objects>)
add_library(ammenkf::ammenkf ALIAS ammenkf)
foreach(target ammenkf_objects ammenkf_static ammenkf)
  ammenkf_configure(${target})
  target_include_directories(${target} PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>)
  target_link_libraries(${target} PRIVATE Threads::Threads)
endforeach()
if(NOT APPLE)
  target_link_options(ammenkf PRIVATE "LINKER:--version-script=${PROJECT_SOURCE_DIR}/cmake/exports.map")
endif()

target_include_directories(ammenkf_objects SYSTEM PRIVATE
  $<TARGET_PROPERTY:Eigen3::Eigen,INTERFACE_INCLUDE_DIRECTORIES>)
set_source_files_properties(src/c_api/status.cpp
  PROPERTIES COMPILE_DEFINITIONS AMMENKF_VERSION="${PROJECT_VERSION}")
# Under a name of its own, our Eigen shares no symbol with a host's, whatever its version or flags.
target_compile_definitions(ammenkf_objects PRIVATE
  Eigen=ammenkf_eigen EIGEN_DONT_PARALLELIZE EIGEN_NO_DEBUG EIGEN_MPL2_ONLY)

# Eigen vectorizes by itself, and only compiles slower at -O3.
set_source_files_properties(src/filters/linear_algebra.cpp src/models/nature.cpp
  PROPERTIES COMPILE_OPTIONS $<$<CONFIG:Release>:-O2>)


# Most of a small source's time goes to the standard headers, so each folder is compiled as one.
foreach(source ${sources})
  get_filename_component(folder ${source} DIRECTORY)
  file(RELATIVE_PATH group ${CMAKE_CURRENT_SOURCE_DIR}/src ${folder})
  string(MAKE_C_IDENTIFIER ${group} group)
  set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${group})
endforeach()
set_target_properties(ammenkf_objects PROPERTIES UNITY_BUILD ${AMMENKF_UNITY} UNITY_BUILD_MODE GROUP)

# One copy of the kernels, compiled with the flags that follow its name.
function(ammenkf_add_kernels isa)
  set(target ammenkf_kernels_${isa})
  add_library(${target} OBJECT ${kernel_sources})
  ammenkf_configure(${target})
  target_compile_definitions(${target} PRIVATE AMMENKF_ISA=${isa} AMMENKF_ISA_NAME="${isa}")
  target_compile_options(${target} PRIVATE ${ARGN})
  target_sources(ammenkf PRIVATE $<TARGET_OBJECTS:${target}>)
  target_sources(ammenkf_static PRIVATE $<TARGET_OBJECTS:${target}>)
endfunction()

# The solvers stay without fused multiply-adds, so that every copy of them gives the same bits.
set_source_files_properties(
  src/kernels/lanczos.cpp src/kernels/lattice.cpp src/kernels/paint.cpp src/kernels/root.cpp
  src/kernels/transform.cpp
  PROPERTIES COMPILE_OPTIONS "-ffp-contract=fast;-fno-trapping-math")

ammenkf_add_kernels(portable)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "^(x86_64|AMD64)$" AND NOT CMAKE_OSX_ARCHITECTURES MATCHES "arm64")
  ammenkf_add_kernels(avx2 -mavx2 -mfma)
  ammenkf_add_kernels(avx512 -mavx512f -mavx512dq -mfma -mprefer-vector-width=512)
  target_compile_definitions(ammenkf_objects PRIVATE AMMENKF_X86_KERNELS)
endif()
