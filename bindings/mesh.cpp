#include "ammenkf/mesh.hpp"

#include <optional>
#include <string>

#include "common.hpp"
#include "mesh/member.hpp"

namespace ammenkf::bindings {
namespace {

using NamedArrays = std::vector<std::pair<std::string, Array>>;

std::size_t width_of(const Array& array) {
  return array.ndim() == 2 ? static_cast<std::size_t>(array.shape(1)) : 1;
}

Borrowed borrow(const Array& nodes, const NamedArrays& fields) {
  Borrowed member{{.nodes = view(nodes), .dimension = width_of(nodes)}, {nodes}};
  for (const auto& [name, values] : fields) {
    member.view.fields.push_back({name, view(values), width_of(values)});
    member.arrays.push_back(values);
  }
  return member;
}

py::dict adopt_fields(std::vector<Field>& fields) {
  py::dict arrays;
  for (Field& field : fields) arrays[py::str(field.name)] = adopt(std::move(field.values));
  return arrays;
}

}  // namespace

std::vector<MemberView> views(const Members& members) {
  std::vector<MemberView> result;
  for (const Borrowed* member : members) result.push_back(member->view);
  return result;
}

py::dict adopt(Member&& member) {
  Member owned = std::move(member);
  return py::dict("nodes"_a = adopt(std::move(owned.nodes)),
                  "fields"_a = adopt_fields(owned.fields));
}

py::list adopt(std::vector<Member>&& members) {
  py::list result;
  for (Member& member : std::vector(std::move(members))) result.append(adopt(std::move(member)));
  return result;
}

void bind_mesh(py::module_& module) {
  using Domain = std::optional<Interval>;
  py::class_<Interval>(module, "Interval")
      .def(py::init([](double start, double end, bool periodic) {
             return checked(Interval{start, end, periodic});
           }),
           "start"_a, "end"_a, "periodic"_a);
  py::class_<MeshLimits>(module, "MeshLimits")
      .def(py::init([](double min_spacing, double max_spacing) {
             return checked(MeshLimits{min_spacing, max_spacing});
           }),
           "min_spacing"_a, "max_spacing"_a);
  py::class_<Borrowed>(module, "MemberView").def(py::init(&borrow), "nodes"_a, "fields"_a);

  module.def(
      "check",
      [](const Borrowed& member, const Domain& domain, const std::string& who) {
        without_gil([&] { const detail::CleanMember clean(member.view, domain, who); });
      },
      "member"_a, "domain"_a, "who"_a);
  module.def(
      "remesh",
      [](const Borrowed& member, const Domain& domain, const MeshLimits& limits) {
        return adopt(without_gil([&] { return remesh(member.view, domain, limits); }));
      },
      "member"_a, "domain"_a, "limits"_a);
  module.def(
      "is_valid",
      [](const Borrowed& member, const Domain& domain, const MeshLimits& limits) {
        return without_gil([&] { return is_valid(member.view, domain, limits); });
      },
      "member"_a, "domain"_a, "limits"_a);
  module.def(
      "interpolate",
      [](const Borrowed& member, const Domain& domain, const std::string& field,
         const Array& points) {
        return adopt(
            without_gil([&] { return interpolate(member.view, domain, field, view(points)); }));
      },
      "member"_a, "domain"_a, "field"_a, "points"_a);
}

}  // namespace ammenkf::bindings
