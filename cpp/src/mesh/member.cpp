#include "mesh/member.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <string>

#include "mesh/cell_type.hpp"
#include "mesh/kind.hpp"
#include "support/array_view.hpp"
#include "support/check.hpp"

namespace ammenkf {

Member::operator MemberView() const {
  const auto views_of = [](const std::vector<Field>& owned) {
    std::vector<FieldView> result;
    result.reserve(owned.size());
    for (const Field& field : owned)
      result.push_back({field.name, field.values, field.components, field.masked});
    return result;
  };
  return {nodes,  views_of(fields), dimension,  cells,     views_of(cell_fields),
          labels, cell_type,        cell_width, parameters};
}

Member copy(const MemberView& member) {
  const auto copies_of = [](const std::vector<FieldView>& viewed) {
    std::vector<Field> result;
    result.reserve(viewed.size());
    for (const FieldView& field : viewed) {
      result.push_back(
          {field.name, {field.values.begin(), field.values.end()}, field.components, field.masked});
    }
    return result;
  };
  return {{member.nodes.begin(), member.nodes.end()},
          copies_of(member.fields),
          member.dimension,
          {member.cells.begin(), member.cells.end()},
          copies_of(member.cell_fields),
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

/// Whether a NaN is a masked value or an error.
enum class NaNs : std::uint8_t { refused, masked };

/// `values` has rows of `width`, and the message names the row.
void check_finite(std::span<const double> values, std::size_t width, std::string_view who,
                  std::string_view what, NaNs nans = NaNs::refused) {
  const auto bad = nans == NaNs::masked
                       ? std::ranges::find_if(values, [](double x) { return std::isinf(x); })
                       : std::ranges::find_if(values, [](double x) { return !std::isfinite(x); });
  if (bad != values.end()) {
    refuse(who, ": ", what, " must be finite, got ", std::isnan(*bad) ? "NaN" : concat(*bad),
           " at index ", static_cast<std::size_t>(bad - values.begin()) / width);
  }
}

void check_fields(const MemberView& member, On on, std::string_view who) {
  const std::size_t count = count_of(member, on);
  for (const FieldView& field : on == On::nodes ? member.fields : member.cell_fields) {
    const std::string what = "field '" + field.name + "'";
    const auto uses_of_name = std::ranges::count(member.fields, field.name, &FieldView::name) +
                              std::ranges::count(member.cell_fields, field.name, &FieldView::name);
    require(uses_of_name == 1, who, ": ", what, " is given twice");
    require(field.components > 0 && field.values.size() == count * field.components, who, ": ",
            what, " has ", field.values.size(), " values, but there are ", count,
            on == On::nodes ? " nodes" : " cells", " and ", field.components, " component(s)");
    check_finite(field.values, field.components, who, what,
                 field.masked ? NaNs::masked : NaNs::refused);
  }
}

/// Returns a pointer to the node field or cell field with this name, or null.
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
  check_fields(member, On::nodes, who);
  check_fields(member, On::cells, who);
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

Mask used_points(const MemberView& mesh, On on) {
  return on == On::nodes ? kind_of(mesh).geometry.used_nodes(mesh) : Mask();
}

ValueRange value_range(Column values, std::size_t count, const Mask& used) {
  constexpr double kInfinity = std::numeric_limits<double>::infinity();
  ValueRange range{kInfinity, -kInfinity};
  for (std::size_t point = 0; point < count; ++point) {
    if (used.empty() || used[point] != 0)
      range = {std::min(range.low, values[point]), std::max(range.high, values[point])};
  }
  return range;
}

void write_points(const MemberView& mesh, const Space& space, On on,
                  std::span<const std::uint32_t> indices, double* out) {
  if (on == On::cells) {
    kind_of(mesh).geometry.centers(mesh, space, indices, out);
    return;
  }
  const auto nodes = shaped(mesh.nodes, mesh.node_count(), mesh.dimension);
  for (const std::uint32_t node : indices) {
    for (const double coordinate : nodes.row(node)) *out++ = coordinate;
  }
}

std::vector<double> points_of(const MemberView& mesh, const Space& space, On on) {
  std::vector<std::uint32_t> indices(count_of(mesh, on));
  std::iota(indices.begin(), indices.end(), 0U);
  std::vector<double> points(indices.size() * mesh.dimension);
  write_points(mesh, space, on, indices, points.data());
  return points;
}

std::vector<std::int32_t> chain_cells(std::size_t nodes, bool closed) {
  const std::size_t count = closed ? nodes : nodes - 1;
  std::vector<std::int32_t> cells(2 * count);
  const auto ends = shaped(cells, count, 2);
  for (std::size_t cell = 0; cell < count; ++cell) {
    ends(cell, 0U) = static_cast<std::int32_t>(cell);
    ends(cell, 1U) = static_cast<std::int32_t>((cell + 1) % nodes);
  }
  return cells;
}

void copy_metadata(const MemberView& original, Member& member) {
  member.cell_type = original.cell_type;
  member.cell_width = original.cell_width;
  member.parameters = original.parameters;
  for (auto* fields : {&member.fields, &member.cell_fields}) {
    for (Field& field : *fields) field.masked = field_of(original, field.name).masked;
  }
}

}  // namespace detail
}  // namespace ammenkf
