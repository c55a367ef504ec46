#include "mesh/member.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <string>

#include "mesh/cell_type.hpp"
#include "mesh/kind.hpp"
#include "support/check.hpp"

namespace ammenkf {

Member::operator MemberView() const {
  const auto viewed = [](const std::vector<Field>& owned) {
    std::vector<FieldView> result;
    result.reserve(owned.size());
    for (const Field& field : owned)
      result.push_back({field.name, field.values, field.components, field.masked});
    return result;
  };
  return {nodes,  viewed(fields), dimension,  cells,     viewed(cell_fields),
          labels, cell_type,      cell_width, parameters};
}

Member copy(const MemberView& member) {
  const auto owned = [](const std::vector<FieldView>& viewed) {
    std::vector<Field> result;
    result.reserve(viewed.size());
    for (const FieldView& field : viewed) {
      result.push_back(
          {field.name, {field.values.begin(), field.values.end()}, field.components, field.masked});
    }
    return result;
  };
  return {{member.nodes.begin(), member.nodes.end()},
          owned(member.fields),
          member.dimension,
          {member.cells.begin(), member.cells.end()},
          owned(member.cell_fields),
          {member.labels.begin(), member.labels.end()},
          member.cell_type,
          member.cell_width,
          member.parameters};
}

std::vector<MemberView> views(std::span<const Member> members) {
  return {members.begin(), members.end()};
}

namespace detail {
namespace {

void check_finite(std::span<const double> values, std::size_t width, std::string_view who,
                  std::string_view what, bool masked = false) {
  const auto bad = masked
                       ? std::ranges::find_if(values, [](double x) { return std::isinf(x); })
                       : std::ranges::find_if(values, [](double x) { return !std::isfinite(x); });
  if (bad != values.end()) {
    refuse(who, ": ", what, " must be finite, got ", std::isnan(*bad) ? "NaN" : concat(*bad),
           " at index ", static_cast<std::size_t>(bad - values.begin()) / width);
  }
}

void check_fields(const MemberView& member, const std::vector<FieldView>& fields, std::size_t count,
                  std::string_view points, std::string_view who) {
  for (const FieldView& field : fields) {
    const std::string what = "field '" + field.name + "'";
    require(std::ranges::count(member.fields, field.name, &FieldView::name) +
                    std::ranges::count(member.cell_fields, field.name, &FieldView::name) ==
                1,
            who, ": ", what, " is given twice");
    require(field.components > 0 && field.values.size() == count * field.components, who, ": ",
            what, " has ", field.values.size(), " values, but there are ", count, " ", points,
            " and ", field.components, " component(s)");
    check_finite(field.values, field.components, who, what, field.masked);
  }
}

template <class AnyMember>
auto* find_field(AnyMember& member, std::string_view name) {
  for (auto* fields : {&member.fields, &member.cell_fields}) {
    for (auto& field : *fields) {
      if (field.name == name) return &field;
    }
  }
  return decltype(member.fields.data())();
}

}  // namespace

void check_arrays(const MemberView& member, std::string_view who) {
  const MeshKind& kind = kind_of(member, who);
  require(!member.nodes.empty(), who, " has no nodes");
  require(member.nodes.size() % member.dimension == 0, who, ": nodes must have ", member.dimension,
          " coordinates each");
  require(member.labels.empty() || member.labels.size() == member.nodes.size(), who,
          ": labels must have the shape of nodes");
  check_finite(member.nodes, member.dimension, who, "nodes");
  check_finite(member.labels, member.dimension, who, "labels");
  kind.geometry.check_cells(member, who);
  check_fields(member, member.fields, member.node_count(), "nodes", who);
  check_fields(member, member.cell_fields, member.cell_count(), "cells", who);
  for (const auto& [name, values] : member.parameters) {
    require(find_field(member, name) == nullptr && name != "position", who, ": parameter '", name,
            "' has the name of a field");
    require(!values.empty(), who, ": parameter '", name, "' has no values");
    check_finite(values, 1, who, "parameter '" + name + "'");
  }
}

On support_of(const MemberView& member, std::string_view name) {
  return std::ranges::count(member.cell_fields, name, &FieldView::name) > 0 ? On::cells : On::nodes;
}

void refuse_unknown_field(std::string_view who, std::string_view name,
                          std::span<const std::string> field_names, const Parameters& parameters) {
  std::string known;
  for (const std::string& field : field_names)
    known += concat(known.empty() ? "" : ", ", "'", field, "'");
  for (const auto& parameter : parameters)
    known += concat(known.empty() ? "" : ", ", "the parameter '", parameter.first, "'");
  refuse(who, " has no field '", name, "'; it has ", known.empty() ? "none" : known);
}

const FieldView& field_of(const MemberView& member, std::string_view name, std::string_view who) {
  if (const FieldView* found = find_field(member, name)) return *found;
  std::vector<std::string> field_names;
  for (const auto* fields : {&member.fields, &member.cell_fields}) {
    for (const FieldView& field : *fields) field_names.push_back(field.name);
  }
  refuse_unknown_field(who, name, field_names, member.parameters);
}

Field& field_of(Member& member, std::string_view name) {
  if (Field* found = find_field(member, name)) return *found;
  refuse("the member has no field '", name, "'");
}

bool same_cells(const MemberView& a, const MemberView& b) {
  return a.dimension == b.dimension && a.nodes.size() == b.nodes.size() &&
         cell_type_of(a) == cell_type_of(b) && cell_width_of(a) == cell_width_of(b) &&
         std::ranges::equal(a.cells, b.cells);
}

bool same_mesh(const MemberView& a, const MemberView& b) {
  return std::ranges::equal(a.nodes, b.nodes) && same_cells(a, b);
}

BoundingBox box_of(const MemberView& mesh) {
  const Mask used = kind_of(mesh).geometry.used_nodes(mesh);
  BoundingBox box;
  for (std::size_t k = 0; k < used.size(); ++k) {
    if (used[k] != 0) box.include(coordinates_at(mesh.nodes, mesh.dimension, k));
  }
  return box;
}

void write_points(const MemberView& mesh, const Space& space, On on,
                  std::span<const std::uint32_t> indices, double* out) {
  if (on == On::cells) {
    kind_of(mesh).geometry.centers(mesh, space, indices, out);
    return;
  }
  for (const std::uint32_t node : indices) {
    for (std::size_t axis = 0; axis < mesh.dimension; ++axis)
      *out++ = mesh.nodes[node * mesh.dimension + axis];
  }
}

std::vector<double> points_of(const MemberView& mesh, const Space& space, On on) {
  std::vector<std::uint32_t> all(count_of(mesh, on));
  std::iota(all.begin(), all.end(), 0U);
  std::vector<double> points(all.size() * mesh.dimension);
  write_points(mesh, space, on, all, points.data());
  return points;
}

std::vector<std::int32_t> cells_in_order(std::size_t nodes, bool closed) {
  std::vector<std::int32_t> cells(2 * (closed ? nodes : nodes - 1));
  for (std::size_t k = 0; k < cells.size(); ++k)
    cells[k] = static_cast<std::int32_t>((k + 1) / 2 % nodes);
  return cells;
}

void keep_form(const MemberView& given, Member& member) {
  member.cell_type = given.cell_type;
  member.cell_width = given.cell_width;
  member.parameters = given.parameters;
  for (auto* fields : {&member.fields, &member.cell_fields}) {
    for (Field& field : *fields) field.masked = field_of(given, field.name).masked;
  }
}

}  // namespace detail
}  // namespace ammenkf
