#include "models/line_model.hpp"

#include "common.hpp"
#include "models/ice_drift.hpp"
#include "models/nature.hpp"
#include "models/node_paths.hpp"
#include "models/shock_tube.hpp"

namespace ammenkf::bindings {
namespace {

using detail::BlowUp;
using detail::Equation;
using detail::Flow;
using detail::Integrator;
using detail::LineModel;

/// Turns a BlowUp into a FloatingPointError whose arguments are the message and the member's index.
// NOLINTNEXTLINE(performance-unnecessary-value-param): pybind11 fixes the signature
void translate_blow_up(std::exception_ptr error) {
  try {
    if (error) std::rethrow_exception(error);
  } catch (const BlowUp& blow_up) {
    py::set_error(PyExc_FloatingPointError, py::make_tuple(blow_up.what(), blow_up.member()));
  }
}

void bind_nature(py::module_& module) {
  using detail::Nature;
  py::class_<Nature>(module, "Nature")
      .def(py::init(
               [](const Flow& flow, double time_step, const Array& values, const Array& drifters) {
                 return Nature(flow, time_step, view(values), view(drifters));
               }),
           "flow"_a, "time_step"_a, "values"_a, "drifters"_a)
      .def(
          "advance",
          [](Nature& nature, double duration) {
            without_gil([&] { nature.advance(duration, interruptible(1)); });
          },
          "duration"_a)
      .def(
          "values",
          [](const Nature& nature, const Array& points) {
            return to_python(nature.values(view(points)));
          },
          "points"_a)
      .def("drifters", [](const Nature& nature) { return to_python(nature.drifters()); });
}

void bind_ice(py::module_& module) {
  using detail::IceModel;
  module.attr("wind_waves") = detail::kWindWaves;
  py::class_<IceModel>(module, "IceModel")
      .def(py::init([](const MeshLimits& limits, double time_step, double relaxation_time,
                       double viscosity) {
             return checked(IceModel{limits, time_step, relaxation_time, viscosity});
           }),
           "limits"_a, "time_step"_a, "relaxation_time"_a, "viscosity"_a);
  module.def(
      "drift",
      [](const IceModel& model, const BorrowedMembers& members, const Array& winds, double duration,
         std::size_t threads) {
        return to_python(without_gil([&] {
          return advance(model, views(members), view(winds), duration, interruptible(threads));
        }));
      },
      "model"_a, "members"_a, "winds"_a, "duration"_a, "threads"_a);
}

void bind_shock_tube(py::module_& module) {
  using detail::ShockTube;
  py::class_<ShockTube>(module, "ShockTube")
      .def(py::init([](const MeshLimits& limits, double gamma) {
             return checked(ShockTube{limits, gamma});
           }),
           "limits"_a, "gamma"_a)
      .def(
          "advance",
          [](const ShockTube& model, const BorrowedMembers& members, double duration,
             std::size_t threads) {
            return to_python(without_gil(
                [&] { return advance(model, views(members), duration, interruptible(threads)); }));
          },
          "members"_a, "duration"_a, "threads"_a);
}

}  // namespace

void bind_models(py::module_& module) {
  py::register_local_exception_translator(translate_blow_up);
  py::enum_<Equation>(module, "Equation")
      .value("burgers", Equation::burgers)
      .value("kuramoto_sivashinsky", Equation::kuramoto_sivashinsky);
  py::enum_<Integrator>(module, "Integrator")
      .value("euler", Integrator::euler)
      .value("chebyshev", Integrator::chebyshev);
  py::class_<Flow>(module, "Flow")
      .def(py::init<Equation, double, Interval>(), "equation"_a, "viscosity"_a, "domain"_a);
  py::class_<LineModel>(module, "LineModel")
      .def(py::init([](const Flow& flow, const MeshLimits& limits, std::optional<double> time_step,
                       Integrator integrator, std::size_t stencil, Interpolation interpolation) {
             return checked(LineModel{flow, limits, time_step, integrator, stencil, interpolation});
           }),
           "flow"_a, "limits"_a, "time_step"_a, "integrator"_a, "stencil"_a, "interpolation"_a);
  bind_nature(module);
  bind_ice(module);
  bind_shock_tube(module);

  module.def(
      "advance",
      [](const LineModel& model, const BorrowedMembers& members, double duration,
         std::size_t threads) {
        return to_python(without_gil(
            [&] { return advance(model, views(members), duration, interruptible(threads)); }));
      },
      "model"_a, "members"_a, "duration"_a, "threads"_a);
  module.def(
      "trace_nodes",
      [](const LineModel& model, const BorrowedMember& member, double duration,
         std::size_t frames) {
        detail::NodePaths paths = without_gil([&] {
          return detail::trace_nodes(model, member.view, duration, frames, interruptible(1));
        });
        return py::dict("node"_a = to_python(std::move(paths.node)),
                        "time"_a = to_python(std::move(paths.time)),
                        "position"_a = to_python(std::move(paths.position)),
                        "event"_a = to_python(std::move(paths.event)));
      },
      "model"_a, "member"_a, "duration"_a, "frames"_a);
}

}  // namespace ammenkf::bindings
