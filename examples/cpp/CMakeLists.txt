cmake_minimum_required(VERSION 3.21)
project(dye LANGUAGES CXX)

# Either the installed package, or with -DAMMENKF_SOURCE=FOLDER, a copy of the source.
if(AMMENKF_SOURCE)
  add_subdirectory(${AMMENKF_SOURCE} ammenkf)
else()
  find_package(ammenkf REQUIRED)
endif()

add_executable(dye dye.cpp)
target_link_libraries(dye PRIVATE ammenkf::ammenkf)
