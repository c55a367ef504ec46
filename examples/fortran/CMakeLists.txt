cmake_minimum_required(VERSION 3.21)
project(floe LANGUAGES Fortran)

find_package(ammenkf REQUIRED)

add_executable(floe floe.f90)
target_link_libraries(floe PRIVATE ammenkf::fortran)
