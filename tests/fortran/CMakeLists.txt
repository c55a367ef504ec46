cmake_minimum_required(VERSION 3.21)
project(module_test LANGUAGES Fortran)

find_package(ammenkf REQUIRED)

add_executable(module_test module_test.f90)
target_link_libraries(module_test PRIVATE ammenkf::fortran)
