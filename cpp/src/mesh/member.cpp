#include "mesh/member.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <string>

#include "mesh/line.hpp"
#include "support/check.hpp"

namespace ammenkf {

Member::operator MemberView() const {
  MemberView view{.nodes = nodes, .fields = {}, .dimension = dimension};
  for (const Field& field : fields)
    view.fields.push_back({field.name, field.values, field.components});
  return view;
}

Member copy(const MemberView& member) {
  Member result{.nodes = {member.nodes.begin(), member.nodes.end()},
                .fields = {},
                .dimension = member.dimension};
  for (const FieldView& field : member.fields) {
    result.fields.push_back(
        {field.name, {field.values.begin(), field.values.end()}, field.components});
  }
  return result;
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

}  // namespace

void check_arrays(const MemberView& member, std::string_view who) {
  require(member.dimension == 1, who, ": dimension must be 1, got ", member.dimension);
  require(!member.nodes.empty(), who, " has no nodes");
  check_finite(member.nodes, member.dimension, who, "nodes");
  for (const FieldView& field : member.fields) {
    const std::string what = "field '" + field.name + "'";
    require(std::ranges::count(member.fields, field.name, &FieldView::name) == 1, who, ": ", what,
            " is given twice");
    require(field.components > 0 && field.values.size() == member.node_count() * field.components,
            who, ": ", what, " has ", field.values.size(), " values, but there are ",
            member.node_count(), " nodes and ", field.components, " component(s)");
    check_finite(field.values, field.components, who, what);
  }
}

const FieldView& field_of(const MemberView& member, std::string_view name, std::string_view who) {
  const auto found = std::ranges::find(member.fields, name, &FieldView::name);
  if (found == member.fields.end()) {
    std::string names;
    for (const FieldView& field : member.fields) {
      names += (names.empty() ? "'" : ", '") + field.name + "'";
    }
    refuse(who, " has no field '", name, "'; it has ", names.empty() ? "none" : names);
  }
  return *found;
}

Field& field_of(Member& member, std::string_view name) {
  const auto found = std::ranges::find(member.fields, name, &Field::name);
  require(found != member.fields.end(), "the member has no field '", name, "'");
  return *found;
}

CleanMember::CleanMember(const MemberView& member, const std::optional<Interval>& domain,
                         std::string_view who)
    : given_(member) {
  check_arrays(member, who);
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
  Member result{
      .nodes = select(member.nodes, member.dimension), .fields = {}, .dimension = member.dimension};
  for (const FieldView& field : member.fields) {
    result.fields.push_back({field.name, select(field.values, field.components), field.components});
  }
  return result;
}

}  // namespace detail
}  // namespace ammenkf
