find_package(Threads REQUIRED)
if(NOT TARGET Eigen3::Eigen)
  find_package(Eigen3 REQUIRED NO_MODULE PATH_SUFFIXES cmeel.prefix/share/eigen3/cmake)
endif()

# The core is compiled once. The Python extension and the tests link it whole; hosts get a shared
# library of it, which exports the public headers' functions and nothing else.
add_library(ammenkf_static STATIC EXCLUDE_FROM_ALL)
add_library(ammenkf SHARED)
add_library(ammenkf::ammenkf ALIAS ammenkf)
foreach(target ammenkf_static ammenkf)
  ammenkf_configure(${target})
  target_include_directories(${target} PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>)
  target_link_libraries(${target} PRIVATE Threads::Threads)
endforeach()
if(NOT APPLE)
  target_link_options(ammenkf PRIVATE "LINKER:--version-script=${PROJECT_SOURCE_DIR}/cmake/exports.map")
endif()

# A part of the core. Most of a small source's time goes to the standard library's templates, so
# those of a part are compiled as one unit, which instantiates each of them once.
function(ammenkf_add_part target)
  add_library(${target} OBJECT ${ARGN})
  ammenkf_configure(${target})
  target_include_directories(${target} PRIVATE include)
  target_link_libraries(${target} PRIVATE Threads::Threads)
  set_target_properties(${target} PROPERTIES UNITY_BUILD ${AMMENKF_UNITY} UNITY_BUILD_BATCH_SIZE 0)
  target_sources(ammenkf PRIVATE $<TARGET_OBJECTS:${target}>)
  target_sources(ammenkf_static PRIVATE $<TARGET_OBJECTS:${target}>)
endfunction()

# Moves the sources that match a pattern from the list `sources` to another.
macro(ammenkf_take part pattern)
  set(${part} ${sources})
  list(FILTER ${part} INCLUDE REGEX "${pattern}")
  list(REMOVE_ITEM sources ${${part}})
endmacro()

file(GLOB_RECURSE sources RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} CONFIGURE_DEPENDS src/*.cpp)
ammenkf_take(eigen "linear_algebra|models/nature")
ammenkf_take(method "^src/(c_api|constraints|observations|out_of_core|pipeline|schemes|state|support|tables|transfer)/|kernels/dispatch")
ammenkf_take(exact "kernels/(chebyshev|euler|table)")
ammenkf_take(fused "kernels/")

ammenkf_add_part(ammenkf_loops ${sources})
ammenkf_add_part(ammenkf_method ${method})
ammenkf_add_part(ammenkf_eigen ${eigen})

# These two gain nothing from -O3 but the vectorizer, which Eigen does not need either.
target_compile_options(ammenkf_eigen PRIVATE $<$<CONFIG:Release>:-O2>)
target_compile_options(ammenkf_method PRIVATE
  "$<$<AND:$<CONFIG:Release>,$<CXX_COMPILER_ID:GNU>>:-O2;-fvect-cost-model=dynamic>")
target_compile_definitions(ammenkf_method PRIVATE AMMENKF_VERSION="${PROJECT_VERSION}")

# Under a name of its own, our Eigen shares no symbol with a host's, whatever its version or flags.
target_include_directories(ammenkf_eigen SYSTEM PRIVATE
  $<TARGET_PROPERTY:Eigen3::Eigen,INTERFACE_INCLUDE_DIRECTORIES>)
target_compile_definitions(ammenkf_eigen PRIVATE
  Eigen=ammenkf_eigen EIGEN_DONT_PARALLELIZE EIGEN_NO_DEBUG EIGEN_MPL2_ONLY)

# One copy of the kernels, compiled with the flags that follow its name. The solvers stay without
# fused multiply-adds, so that every copy of them gives the same bits.
function(ammenkf_add_kernels isa)
  foreach(part exact fused)
    set(target ammenkf_${part}_${isa})
    ammenkf_add_part(${target} ${${part}})
    target_compile_definitions(${target} PRIVATE AMMENKF_ISA=${isa} AMMENKF_ISA_NAME="${isa}")
    target_compile_options(${target} PRIVATE ${ARGN})
  endforeach()
  target_compile_options(ammenkf_fused_${isa} PRIVATE -ffp-contract=fast -fno-trapping-math)
endfunction()

ammenkf_add_kernels(portable)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "^(x86_64|AMD64)$" AND NOT CMAKE_OSX_ARCHITECTURES MATCHES "arm64")
  ammenkf_add_kernels(avx2 -mavx2 -mfma)
  ammenkf_add_kernels(avx512 -mavx512f -mavx512dq -mfma -mprefer-vector-width=512)
  target_compile_definitions(ammenkf_method PRIVATE AMMENKF_X86_KERNELS)
endif()
