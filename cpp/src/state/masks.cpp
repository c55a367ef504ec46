#include "state/masks.hpp"

#include "mesh/member.hpp"
#include "search/hilbert.hpp"
#include "search/index.hpp"
#include "support/array_view.hpp"
#include "support/parallel.hpp"

namespace ammenkf::detail {
namespace {

/// One component of a member's field, with its points sorted by whether they have a value.
struct MaskedColumn {
  const MemberView* member;
  On on;
  Column values;
  Indices masked;
  Indices valid;  ///< without the nodes that are in no cell
};

MaskedColumn masked_column(const MemberView& member, std::string_view field,
                           std::size_t component) {
  MaskedColumn column{&member, support_of(member, field),
                      column_of(field_of(member, field), component)};
  const Mask used = used_points(member, column.on);
  const auto count = static_cast<std::uint32_t>(count_of(member, column.on));
  for (std::uint32_t point = 0; point < count; ++point) {
    if (std::isnan(column.values[point])) {
      column.masked.push_back(point);
    } else if (used.empty() || used[point] != 0) {
      column.valid.push_back(point);
    }
  }
  return column;
}

std::vector<double> locations_of(const MaskedColumn& column, const Indices& points,
                                 const Space& space) {
  std::vector<double> locations(points.size() * space.dimension());
  write_points(*column.member, space, column.on, points, locations.data());
  return locations;
}

/// For each location, the nearest point at which the column has a value.
Indices nearest_valid(const MaskedColumn& column, std::span<const double> locations,
                      const Space& space) {
  constexpr std::size_t kSearchesPerPoll = 16384;
  const std::vector<double> candidates = locations_of(column, column.valid, space);
  const PointIndex index(candidates, space);
  std::vector<PointIndex::Found> found;
  Indices nearest(locations.size() / space.dimension());
  for (std::size_t done = 0; const std::uint32_t k :
                             hilbert_order(locations, space.dimension(), box_of(*column.member))) {
    if (done++ % kSearchesPerPoll == 0) poll();
    index.nearest(coordinates_at(locations, space.dimension(), k), 1, found);
    nearest[k] = column.valid[found.front().point];
  }
  return nearest;
}

/// The value of each masked point's donor.
std::vector<double> donor_values(const MaskedColumn& column, const Space& space,
                                 const Donors& shared, Donors& found) {
  const Donors::key_type mask{column.on, column.masked};
  const auto known = shared.find(mask);
  if (known == shared.end() && !found.contains(mask))
    found[mask] = nearest_valid(column, locations_of(column, column.masked, space), space);
  std::vector<double> values;
  for (const std::uint32_t donor : known == shared.end() ? found[mask] : known->second)
    values.push_back(column.values[donor]);
  return values;
}

/// The mean at some locations over the members that have any value of a field's component.
std::vector<double> ensemble_means(const Members& members, std::string_view field,
                                   std::size_t component, std::span<const double> locations,
                                   const Space& space) {
  std::vector<double> means(locations.size() / space.dimension());
  double count = 0.0;
  for (std::size_t i = 0; i < members.size(); ++i) {
    const Shared<MemberView> member = members.hold(i);
    const MaskedColumn column = masked_column(*member, field, component);
    if (column.valid.empty()) continue;
    count += 1.0;
    const Indices nearest = nearest_valid(column, locations, space);
    for (std::size_t k = 0; k < means.size(); ++k)
      means[k] += (column.values[nearest[k]] - means[k]) / count;
  }
  return means;
}

std::vector<double> filled_field(const Members& members, std::size_t member, const FieldView& field,
                                 const Space& space, const Donors& shared, Donors& found) {
  std::vector<double> values(field.values.begin(), field.values.end());
  const auto filled = shaped(values, values.size() / field.components, field.components);
  for (std::size_t c = 0; c < field.components; ++c) {
    const MaskedColumn column = masked_column(members[member], field.name, c);
    if (column.masked.empty()) continue;
    // A member that has no value at all counts as the mean of the members that have some.
    const std::vector<double> fill =
        column.valid.empty() ? ensemble_means(members, field.name, c,
                                              locations_of(column, column.masked, space), space)
                             : donor_values(column, space, shared, found);
    for (std::size_t k = 0; k < fill.size(); ++k) filled(column.masked[k], c) = fill[k];
  }
  return values;
}

bool has_masked_values(const FieldView& field) {
  return field.masked && std::ranges::any_of(field.values, [](double x) { return std::isnan(x); });
}

}  // namespace

bool has_masks(const MemberView& member) {
  return std::ranges::any_of(member.fields, has_masked_values) ||
         std::ranges::any_of(member.cell_fields, has_masked_values);
}

MemberView with_values(MemberView member, const FieldValues& values) {
  for (const On on : kNodesAndCells) {
    for (FieldView& field : fields_on(on, member)) {
      if (const auto found = values.find(field.name); found != values.end())
        field.values = found->second;
    }
  }
  return member;
}

FieldValues fill_masks(const Members& members, std::size_t member, const Space& space,
                       const Donors& shared, Donors& found) {
  FieldValues filled;
  for (const On on : kNodesAndCells) {
    for (const FieldView& field : fields_on(on, members[member])) {
      if (has_masked_values(field))
        filled[field.name] = filled_field(members, member, field, space, shared, found);
    }
  }
  return filled;
}

void mask_again(const MemberView& forecast, const Sources& sources, Member& member) {
  for (const On on : kNodesAndCells) {
    for (const FieldView& field : fields_on(on, forecast)) {
      if (!has_masked_values(field)) continue;
      std::vector<double>& values = field_of(member, field.name).values;
      const auto before = shaped(field.values, count_of(forecast, on), field.components);
      const auto after = shaped(values, values.size() / field.components, field.components);
      for (std::size_t point = 0; point < after.extent(0); ++point) {
        const auto source = on == On::nodes ? static_cast<std::size_t>(sources[point]) : point;
        for (std::size_t c = 0; c < field.components; ++c) {
          if (std::isnan(before(source, c))) after(point, c) = std::nan("");
        }
      }
    }
  }
}

}  // namespace ammenkf::detail
