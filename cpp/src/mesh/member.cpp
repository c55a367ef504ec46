#include "mesh/member.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <string>

#include "mesh/line.hpp"
#include "mesh/triangulation.hpp"
#include "support/check.hpp"

namespace ammenkf {

Member::operator MemberView() const {
  const auto viewed = [](const std::vector<Field>& owned) {
    std::vector<FieldView> result;
    result.reserve(owned.size());
    for (const Field& field : owned) result.push_back({field.name, field.values, field.components});
    return result;
  };
  return {nodes, viewed(fields), dimension, cells, viewed(cell_fields), labels};
}

Member copy(const MemberView& member) {
  const auto owned = [](const std::vector<FieldView>& viewed) {
    std::vector<Field> result;
    result.reserve(viewed.size());
    for (const FieldView& field : viewed) {
      result.push_back({field.name, {field.values.begin(), field.values.end()}, field.components});
    }
    return result;
  };
  return {{member.nodes.begin(), member.nodes.end()},
          owned(member.fields),
          member.dimension,
          {member.cells.begin(), member.cells.end()},
          owned(member.cell_fields),
          {member.labels.begin(), member.labels.end()}};
}

std::vector<MemberView> views(std::span<const Member> members) {
  return {members.begin(), members.end()};
}

namespace detail {
namespace {

void check_finite(std::span<const double> values, std::size_t width, std::string_view who,
                  std::string_view what) {
  const auto bad = std::ranges::find_if(values, [](double value) { return !std::isfinite(value); });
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
    check_finite(field.values, field.components, who, what);
  }
}

void check_cells(const MemberView& member, std::string_view who) {
  if (member.dimension == 1) {
    require(member.cells.empty() && member.cell_fields.empty(), who,
            ": only 2-D members have cells");
    return;
  }
  require(!member.cells.empty() && member.cells.size() % 3 == 0, who,
          ": a 2-D member needs cells, three node indices for each triangle");
  const auto [least, most] = std::ranges::minmax(member.cells);
  const auto nodes = static_cast<std::int64_t>(member.node_count());
  require(least >= 0 && most < nodes, who, ": cells must hold node indices from 0 to ", nodes - 1,
          ", got ", least < 0 ? least : most,
          least == 1 && most == nodes ? "; they seem to count from 1" : "");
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
  require(member.dimension == 1 || member.dimension == 2, who, ": dimension must be 1 or 2, got ",
          member.dimension);
  require(!member.nodes.empty(), who, " has no nodes");
  require(member.nodes.size() % member.dimension == 0, who, ": nodes must have 2 coordinates each");
  require(member.labels.empty() || member.labels.size() == member.nodes.size(), who,
          ": labels must have the shape of nodes");
  check_finite(member.nodes, member.dimension, who, "nodes");
  check_finite(member.labels, member.dimension, who, "labels");
  check_cells(member, who);
  check_fields(member, member.fields, member.node_count(), "nodes", who);
  check_fields(member, member.cell_fields, member.cell_count(), "cells", who);
}

bool is_cell_field(const MemberView& member, std::string_view name) {
  return std::ranges::count(member.cell_fields, name, &FieldView::name) > 0;
}

const FieldView& field_of(const MemberView& member, std::string_view name, std::string_view who) {
  if (const FieldView* found = find_field(member, name)) return *found;
  std::string names;
  for (const auto* fields : {&member.fields, &member.cell_fields}) {
    for (const FieldView& field : *fields)
      names += (names.empty() ? "'" : ", '") + field.name + "'";
  }
  refuse(who, " has no field '", name, "'; it has ", names.empty() ? "none" : names);
}

Field& field_of(Member& member, std::string_view name) {
  if (Field* found = find_field(member, name)) return *found;
  refuse("the member has no field '", name, "'");
}

CleanMember::CleanMember(const MemberView& member, const std::optional<Interval>& domain,
                         std::string_view who)
    : given_(member) {
  if (domain) validate(*domain);
  check_arrays(member, who);
  if (member.dimension == 2) {
    require(!domain, "domain is for 1-D members; a 2-D member's triangles are its domain");
    check_triangles(member, who);
    return;
  }
  if (!in_order(member.nodes, domain)) reordered_ = sorted(member, domain);
  const std::span<const double> nodes = view().nodes;
  const auto twice = std::ranges::adjacent_find(nodes);
  if (twice != nodes.end()) {
    refuse(who, ": nodes must be distinct, but two are at ", *twice,
           is_periodic(domain) ? " (the two ends of a periodic domain are one place)" : "");
  }
  require(is_periodic(domain) || nodes.size() >= 2, who,
          ": a bounded mesh needs at least 2 nodes, got 1");
  if (domain) {
    const double slack = rounding_slack(domain->start, domain->end);
    for (const double end : {nodes.front(), nodes.back()}) {
      require(end >= domain->start - slack && end <= domain->end + slack, who,
              ": nodes must lie in the domain [", domain->start, ", ", domain->end, "], got ", end);
    }
  }
}

Member select_nodes(const MemberView& member, std::span<const std::size_t> indices) {
  const auto select = [&](std::span<const double> values, std::size_t width) {
    std::vector<double> chosen(indices.size() * width);
    for (std::size_t i = 0; i < indices.size(); ++i) {
      for (std::size_t k = 0; k < width; ++k)
        chosen[i * width + k] = values[indices[i] * width + k];
    }
    return chosen;
  };
  Member result{.nodes = select(member.nodes, 1)};
  if (!member.labels.empty()) result.labels = select(member.labels, 1);
  for (const FieldView& field : member.fields) {
    result.fields.push_back({field.name, select(field.values, field.components), field.components});
  }
  return result;
}

}  // namespace detail
}  // namespace ammenkf
