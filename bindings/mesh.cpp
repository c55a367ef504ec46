#include "ammenkf/mesh.hpp"

#include <optional>
#include <string>

#include "common.hpp"
#include "mesh/cell_type.hpp"
#include "mesh/clean.hpp"
#include "mesh/labels.hpp"
#include "mesh/line/nodes.hpp"
#include "mesh/operations.hpp"
#include "mesh/uniform_grid.hpp"
#include "support/check.hpp"

namespace ammenkf::bindings {
namespace {

/// Each field's name, its values, and whether a NaN among them is a masked value.
using FieldArrays = std::vector<std::tuple<std::string, Array, bool>>;

/// Returns the number of columns, which is 1 for a one-dimensional array.
std::size_t width_of(const py::array& array) {
  return array.ndim() == 2 ? static_cast<std::size_t>(array.shape(1)) : 1;
}

/// The constructor of `_core.MemberView`. It copies the parameters, and views all other arrays.
BorrowedMember borrow(const Array& nodes, const FieldArrays& fields,
                      const std::optional<ArrayOf<std::int32_t>>& cells,
                      const FieldArrays& cell_fields, const std::optional<Array>& labels,
                      const std::string& cell_type,
                      const std::vector<std::pair<std::string, Array>>& parameters) {
  BorrowedMember member;
  const auto keep_alive = [&](const auto& array) {
    member.arrays.push_back(array);
    return view(array);
  };
  member.view.nodes = keep_alive(nodes);
  member.view.dimension = width_of(nodes);
  member.view.cell_type = detail::cell_type_named(cell_type);
  if (cells) {
    member.view.cells = keep_alive(*cells);
    member.view.cell_width = width_of(*cells);
  }
  if (labels) member.view.labels = keep_alive(*labels);
  for (const auto& [name, values, masked] : fields)
    member.view.fields.push_back({name, keep_alive(values), width_of(values), masked});
  for (const auto& [name, values, masked] : cell_fields)
    member.view.cell_fields.push_back({name, keep_alive(values), width_of(values), masked});
  for (const auto& [name, values] : parameters)
    member.view.parameters[name].assign(values.data(), values.data() + values.size());
  return member;
}

py::dict adopt_fields(std::vector<Field>& fields) {
  py::dict arrays;
  for (Field& field : fields) arrays[py::str(field.name)] = to_python(std::move(field.values));
  return arrays;
}

using detail::Domain;

detail::Space space_of(const BorrowedMember& member, const Domain& domain) {
  return detail::Space(member.view.dimension, domain);
}

void bind_mesh_types(py::module_& module) {
  py::enum_<Interpolation>(module, "Interpolation")
      .value("linear", Interpolation::linear)
      .value("cubic", Interpolation::cubic)
      .value("quintic", Interpolation::quintic)
      .value("monotone", Interpolation::monotone);
  py::class_<Interval>(module, "Interval")
      .def(py::init([](double start, double end, bool periodic) {
             return checked(Interval{start, end, periodic});
           }),
           "start"_a, "end"_a, "periodic"_a);
  py::class_<Box>(module, "Box")
      .def(py::init(
               [](std::vector<double> start, std::vector<double> end, std::vector<bool> periodic) {
                 return checked(Box(std::move(start), std::move(end), std::move(periodic)));
               }),
           "start"_a, "end"_a, "periodic"_a);
  py::class_<Sphere>(module, "Sphere")
      .def(py::init([](double radius) { return checked(Sphere(radius)); }), "radius"_a);
  py::class_<MeshLimits>(module, "MeshLimits")
      .def(py::init([](double min_spacing, double max_spacing, double min_angle) {
             return checked(MeshLimits{min_spacing, max_spacing, min_angle});
           }),
           "min_spacing"_a, "max_spacing"_a, "min_angle"_a);
  py::class_<BorrowedMember>(module, "MemberView")
      .def(py::init(&borrow), "nodes"_a, "fields"_a, "cells"_a, "cell_fields"_a, "labels"_a,
           "cell_type"_a, "parameters"_a);
}

void bind_mesh_operations(py::module_& module) {
  module.def(
      "wrapped",
      [](const Array& nodes, const Interval& domain) {
        std::vector<double> wrapped;
        for (const double node : view(nodes)) wrapped.push_back(detail::wrap(node, domain));
        return to_python(std::move(wrapped));
      },
      "nodes"_a, "domain"_a);
  module.def(
      "unit_square",
      [](double spacing) {
        return to_python(detail::uniform_triangles({{0.0, 0.0}, {1.0, 1.0}}, spacing));
      },
      "spacing"_a);
  module.def(
      "resample",
      [](const BorrowedMember& member, const Domain& domain, const BorrowedMember& mesh,
         Interpolation interpolation) {
        return to_python(without_gil(
            [&] { return detail::resample_in(domain, member.view, mesh.view, interpolation); }));
      },
      "member"_a, "domain"_a, "mesh"_a, "interpolation"_a);
  module.def(
      "check",
      [](const BorrowedMember& member, const Domain& domain, const std::string& who) {
        without_gil(
            [&] { const detail::CleanMember clean(member.view, space_of(member, domain), who); });
      },
      "member"_a, "domain"_a, "who"_a);
  module.def(
      "remesh",
      [](const BorrowedMember& member, const Domain& domain, const MeshLimits& limits,
         Interpolation interpolation) {
        detail::TracedMember result = without_gil(
            [&] { return detail::remesh_in(domain, member.view, limits, interpolation); });
        return py::make_tuple(to_python(std::move(result.member)),
                              to_python(std::move(result.sources)));
      },
      "member"_a, "domain"_a, "limits"_a, "interpolation"_a);
  module.def(
      "is_valid",
      [](const BorrowedMember& member, const Domain& domain, const MeshLimits& limits) {
        return without_gil([&] { return detail::is_valid_in(domain, member.view, limits); });
      },
      "member"_a, "domain"_a, "limits"_a);
  module.def(
      "interpolate",
      [](const BorrowedMember& member, const Domain& domain, const std::string& field,
         const Array& points, Interpolation interpolation) {
        return to_python(without_gil([&] {
          return detail::interpolate_in(domain, member.view, field, view(points), interpolation);
        }));
      },
      "member"_a, "domain"_a, "field"_a, "points"_a, "interpolation"_a);
}

/// Binds the functions that follow nodes and material from one time to another.
void bind_labels(py::module_& module) {
  module.def(
      "sources_by_order",
      [](const Array& nodes, const Array& before, const Domain& domain) {
        detail::require(nodes.size() == before.size(), "the nodes must be equally many");
        return to_python(
            detail::sources_by_order(view(nodes), view(before), detail::Space(1, domain).along(0)));
      },
      "nodes"_a, "before"_a, "domain"_a);
  module.def(
      "labels_at",
      [](const BorrowedMember& member, const Domain& domain, const Array& points) {
        return to_python(without_gil([&] {
          return detail::labels_at(member.view, space_of(member, domain), view(points));
        }));
      },
      "member"_a, "domain"_a, "points"_a);
  module.def(
      "positions_of",
      [](const BorrowedMember& member, const Domain& domain, const Array& labels) {
        return to_python(without_gil([&] {
          return detail::positions_of(member.view, space_of(member, domain), view(labels));
        }));
      },
      "member"_a, "domain"_a, "labels"_a);
}

}  // namespace

std::vector<MemberView> views(const BorrowedMembers& members) {
  std::vector<MemberView> result;
  for (const BorrowedMember* member : members) result.push_back(member->view);
  return result;
}

py::dict to_python(Member&& member) {
  Member owned = std::move(member);
  py::dict parameters;
  for (auto& [name, values] : owned.parameters)
    parameters[py::str(name)] = to_python(std::move(values));
  return py::dict("parameters"_a = parameters, "nodes"_a = to_python(std::move(owned.nodes)),
                  "fields"_a = adopt_fields(owned.fields),
                  "cells"_a = to_python(std::move(owned.cells)),
                  "cell_fields"_a = adopt_fields(owned.cell_fields),
                  "labels"_a = to_python(std::move(owned.labels)));
}

void bind_mesh(py::module_& module) {
  bind_mesh_types(module);
  bind_labels(module);
  bind_mesh_operations(module);
}

}  // namespace ammenkf::bindings
