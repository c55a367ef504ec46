// What all bindings share: views of NumPy arrays, results as NumPy arrays, and releasing the GIL.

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

/// A C-contiguous NumPy array. pybind11 converts an argument of any other layout or type to this.
template <class T>
using ArrayOf = py::array_t<T, py::array::c_style | py::array::forcecast>;
using Array = ArrayOf<double>;

/// Views an array's entries, whatever its shape.
template <class T>
std::span<const T> view(const ArrayOf<T>& array) {
  return {array.data(), static_cast<std::size_t>(array.size())};
}

/// Returns a flat NumPy array that takes over the vector's memory, without a copy.
template <class T>
py::array_t<T> to_python(std::vector<T>&& values) {
  auto owned = std::make_unique<std::vector<T>>(std::move(values));
  const py::capsule owner(owned.get(), [](void* pointer) {
    std::default_delete<std::vector<T>>()(static_cast<std::vector<T>*>(pointer));
  });
  const std::vector<T>* vector = owned.release();
  return py::array_t<T>(std::ssize(*vector), vector->data(), owner);
}

/// A view of a member, with references that keep the viewed NumPy arrays alive.
struct BorrowedMember {
  MemberView view;
  std::vector<py::object> arrays;
};

/// A Python list of `_core.MemberView`, as an argument.
using BorrowedMembers = std::vector<const BorrowedMember*>;

std::vector<MemberView> views(const BorrowedMembers& members);

/// Returns a member as a dictionary of flat arrays, which take over its memory.
py::dict to_python(Member&& member);

/// Returns members, or vectors, as a list that takes over their memory.
template <class Item>
  requires std::is_class_v<Item>
py::list to_python(std::vector<Item>&& items) {
  py::list result;
  for (Item& item : std::vector(std::move(items))) result.append(to_python(std::move(item)));
  return result;
}

/// Returns an Execution that lets Ctrl-C stop the core.
inline Execution interruptible(std::size_t threads) {
  using Clock = std::chrono::steady_clock;
  // Each check takes the GIL, so the interval trades the delay of Ctrl-C against contention with
  // other Python threads. It is not critical.
  static constexpr std::chrono::milliseconds kSignalInterval{20};
  return {threads, [last_check = Clock::now()]() mutable {
            if (Clock::now() - last_check < kSignalInterval) return;
            const py::gil_scoped_acquire gil;
            if (PyErr_CheckSignals() != 0) throw py::error_already_set();
            last_check = Clock::now();
          }};
}

/// Runs `call` with the GIL released. To touch a Python object, it must take the GIL back.
template <class Call>
auto without_gil(Call call) {
  const py::gil_scoped_release released;
  return call();
}

/// Returns its argument, or throws if the core's `validate` refuses it.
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
