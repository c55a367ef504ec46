#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <chrono>
#include <memory>
#include <span>
#include <utility>
#include <vector>

#include "ammenkf/execution.hpp"
#include "ammenkf/member.hpp"

namespace ammenkf::bindings {

namespace py = pybind11;
using namespace py::literals;  // NOLINT(google-build-using-namespace)

template <class T>
using ArrayOf = py::array_t<T, py::array::c_style | py::array::forcecast>;
using Array = ArrayOf<double>;

template <class T>
std::span<const T> view(const ArrayOf<T>& array) {
  return {array.data(), static_cast<std::size_t>(array.size())};
}

/// An array that takes over the vector's memory.
template <class T>
py::array_t<T> adopt(std::vector<T>&& values) {
  auto owned = std::make_unique<std::vector<T>>(std::move(values));
  const py::capsule owner(owned.get(), [](void* pointer) {
    std::default_delete<std::vector<T>>()(static_cast<std::vector<T>*>(pointer));
  });
  const std::vector<T>* kept = owned.release();
  return py::array_t<T>(std::ssize(*kept), kept->data(), owner);
}

/// A member's view, and the arrays that keep it alive.
struct Borrowed {
  MemberView view;
  std::vector<py::object> arrays;
};

using Members = std::vector<const Borrowed*>;

std::vector<MemberView> views(const Members& members);

/// A member as a dictionary of flat arrays.
py::dict adopt(Member&& member);

/// A list of members, or of arrays.
template <class Item>
  requires std::is_class_v<Item>
py::list adopt(std::vector<Item>&& items) {
  py::list result;
  for (Item& item : std::vector(std::move(items))) result.append(adopt(std::move(item)));
  return result;
}

/// Lets Ctrl-C stop the core. The interpreter is asked at most 50 times a second.
inline Execution interruptible(std::size_t threads) {
  using Clock = std::chrono::steady_clock;
  return {threads, [asked = Clock::now()]() mutable {
            if (Clock::now() - asked < std::chrono::milliseconds(20)) return;
            const py::gil_scoped_acquire gil;
            if (PyErr_CheckSignals() != 0) throw py::error_already_set();
            asked = Clock::now();
          }};
}

template <class Call>
auto without_gil(Call call) {
  const py::gil_scoped_release released;
  return call();
}

/// The options, if the core accepts them.
template <class Options>
Options checked(Options options) {
  validate(options);
  return options;
}

void bind_mesh(py::module_& module);
void bind_models(py::module_& module);
void bind_options(py::module_& module);
void bind_analysis(py::module_& module);

}  // namespace ammenkf::bindings
