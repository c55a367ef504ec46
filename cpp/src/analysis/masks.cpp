#include "analysis/masks.hpp"

#include <map>

#include "mesh/member.hpp"
#include "search/hilbert.hpp"
#include "search/index.hpp"
#include "support/parallel.hpp"

namespace ammenkf::detail {
namespace {

using Indices = std::vector<std::uint32_t>;

/// One component of a field, which some of a member's points do not have.
class Gappy {
 public:
  Gappy(const MemberView& member, const FieldView& field, std::size_t component)
      : member_(member), on_(support_of(member, field.name)), values_(column_of(field, component)) {
    const Mask used = on_ == On::nodes ? kind_of(member).geometry.used_nodes(member) : Mask();
    for (std::uint32_t k = 0, count = static_cast<std::uint32_t>(count_of(member, on_)); k < count;
         ++k) {
      if (std::isnan(values_[k])) {
        masked_.push_back(k);
      } else if (used.empty() || used[k] != 0) {
        known_.push_back(k);
      }
    }
  }

  [[nodiscard]] bool is_blank() const { return known_.empty(); }
  [[nodiscard]] Column values() const { return values_; }
  [[nodiscard]] const Indices& masked() const { return masked_; }
  [[nodiscard]] std::pair<On, Indices> key() const { return {on_, masked_}; }

  [[nodiscard]] std::vector<double> masked_places(const Space& space) const {
    return places_of(masked_, space);
  }

  /// The point with a value that is nearest to each place.
  [[nodiscard]] Indices nearest_to(std::span<const double> places, const Space& space) const {
    const std::vector<double> own = places_of(known_, space);
    const PointIndex index(own, space);
    std::vector<PointIndex::Found> found;
    Indices nearest(places.size() / space.dimension());
    for (std::size_t done = 0;
         const std::uint32_t k : hilbert_order(places, space.dimension(), box_of(member_))) {
      if (done++ % 16384 == 0) poll();
      index.nearest(coordinates_at(places, space.dimension(), k), 1, found);
      nearest[k] = known_[found.front().point];
    }
    return nearest;
  }

 private:
  [[nodiscard]] std::vector<double> places_of(const Indices& points, const Space& space) const {
    std::vector<double> places(points.size() * space.dimension());
    write_points(member_, space, on_, points, places.data());
    return places;
  }

  const MemberView& member_;
  On on_;
  Column values_;
  Indices masked_;
  Indices known_;
};

class Filler {
 public:
  Filler(const Members& members, const Space& space) : members_(members), space_(space) {}

  /// `shared` are the donors of another member with the same mesh, if there is one.
  std::vector<double> filled(std::size_t member, const FieldView& field, const Donors& shared,
                             Donors& own) const {
    std::vector<double> values(field.values.begin(), field.values.end());
    for (std::size_t c = 0; c < field.components; ++c) {
      const Gappy column(members_[member], field, c);
      if (column.masked().empty()) continue;
      const std::vector<double> fill =
          column.is_blank() ? from_others(column, field.name, c) : from_itself(column, shared, own);
      for (std::size_t k = 0; k < fill.size(); ++k)
        values[column.masked()[k] * field.components + c] = fill[k];
    }
    return values;
  }

 private:
  std::vector<double> from_itself(const Gappy& column, const Donors& shared, Donors& own) const {
    const auto key = column.key();
    const auto known = shared.find(key);
    if (known == shared.end() && !own.contains(key))
      own[key] = column.nearest_to(column.masked_places(space_), space_);
    std::vector<double> fill;
    for (const std::uint32_t donor : known == shared.end() ? own[key] : known->second)
      fill.push_back(column.values()[donor]);
    return fill;
  }

  /// A member that has no value at all counts as the mean of those that have.
  [[nodiscard]] std::vector<double> from_others(const Gappy& column, std::string_view name,
                                                std::size_t component) const {
    const std::vector<double> places = column.masked_places(space_);
    std::vector<double> means(column.masked().size());
    double count = 0.0;
    for (std::size_t i = 0; i < members_.size(); ++i) {
      const Held<MemberView> member = members_.hold(i);
      const Gappy other(*member, field_of(*member, name), component);
      if (other.is_blank()) continue;
      count += 1.0;
      const Indices nearest = other.nearest_to(places, space_);
      for (std::size_t k = 0; k < means.size(); ++k)
        means[k] += (other.values()[nearest[k]] - means[k]) / count;
    }
    return means;
  }

  const Members& members_;
  const Space& space_;
};

bool has_nan(const FieldView& field) {
  return field.masked && std::ranges::any_of(field.values, [](double x) { return std::isnan(x); });
}

}  // namespace

bool has_masks(const MemberView& member) {
  return std::ranges::any_of(member.fields, has_nan) ||
         std::ranges::any_of(member.cell_fields, has_nan);
}

MemberView with_replaced(MemberView member, const Replaced& replaced) {
  for (auto* fields : {&member.fields, &member.cell_fields}) {
    for (FieldView& field : *fields) {
      if (const auto own = replaced.find(field.name); own != replaced.end())
        field.values = own->second;
    }
  }
  return member;
}

Replaced filled_masks(const Members& members, std::size_t member, const Space& space,
                      const Donors& known, Donors& own) {
  Replaced filled;
  for (const auto* fields : {&members[member].fields, &members[member].cell_fields}) {
    for (const FieldView& field : *fields) {
      if (has_nan(field))
        filled[field.name] = Filler(members, space).filled(member, field, known, own);
    }
  }
  return filled;
}

void mask_again(const MemberView& before, const Sources& sources, Member& member) {
  for (const On on : {On::nodes, On::cells}) {
    for (const FieldView& field : on == On::nodes ? before.fields : before.cell_fields) {
      if (!has_nan(field)) continue;
      std::vector<double>& values = field_of(member, field.name).values;
      for (std::size_t k = 0; k < values.size(); ++k) {
        const std::size_t point = k / field.components;
        const std::size_t source =
            on == On::nodes ? static_cast<std::size_t>(sources[point]) : point;
        if (std::isnan(field.values[source * field.components + k % field.components]))
          values[k] = std::nan("");
      }
    }
  }
}

}  // namespace ammenkf::detail
