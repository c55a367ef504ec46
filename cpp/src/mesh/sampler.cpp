#include "mesh/sampler.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "ammenkf/mesh.hpp"
#include "mesh/line.hpp"
#include "mesh/member.hpp"

namespace ammenkf {
namespace detail {

Sampler::Sampler(const MemberView& mesh, const std::optional<Interval>& domain)
    : nodes_(mesh.nodes), domain_(domain) {}

Place Sampler::locate(double point, std::size_t hint) const {
  if (!std::isfinite(point)) return {};
  const double z = wrap(point, domain_);
  const std::size_t last = nodes_.size() - 1;
  const double first_node = nodes_.front();
  const double last_node = nodes_.back();
  if (z < first_node || z >= last_node) {
    if (const double period = period_of(domain_); period > 0.0) {
      const double past = z < first_node ? z + period - last_node : z - last_node;
      return {last, past / (first_node + period - last_node)};
    }
    const double slack = rounding_slack(first_node, last_node);
    if (z < first_node - slack || z > last_node + slack) return {};
    return {z < first_node ? 0 : last, 0.0};
  }
  // Points mostly come in order, so a few steps on from the last answer usually find the next.
  std::size_t cell = std::min(hint, last - 1);
  for (int step = 0; step < 4 && nodes_[cell + 1] <= z; ++step) ++cell;
  if (z < nodes_[cell] || nodes_[cell + 1] <= z) {
    cell = static_cast<std::size_t>(std::ranges::upper_bound(nodes_, z) - nodes_.begin()) - 1;
  }
  return {cell, (z - nodes_[cell]) / (nodes_[cell + 1] - nodes_[cell])};
}

std::vector<Place> Sampler::locate(std::span<const double> points) const {
  std::vector<Place> places(points.size());
  for (std::size_t i = 0; i < points.size(); ++i) {
    places[i] = locate(points[i], i > 0 ? places[i - 1].cell : 0);
  }
  return places;
}

std::vector<double> Sampler::values(std::span<const Place> places, const FieldView& field) const {
  std::vector<double> result(places.size() * field.components);
  for (std::size_t k = 0; k < field.components; ++k) {
    const Column column = column_of(field, k);
    for (std::size_t i = 0; i < places.size(); ++i) {
      result[i * field.components + k] = value(places[i], column);
    }
  }
  return result;
}

Member resample(const MemberView& member, const std::optional<Interval>& domain,
                std::vector<double> nodes) {
  const Sampler sampler(member, domain);
  const std::vector<Place> places = sampler.locate(nodes);
  Member result;
  result.nodes = std::move(nodes);
  for (const FieldView& field : member.fields) {
    result.fields.push_back({field.name, sampler.values(places, field), field.components});
  }
  return result;
}

}  // namespace detail

std::vector<double> interpolate(const MemberView& member, const std::optional<Interval>& domain,
                                std::string_view field, std::span<const double> points) {
  if (domain) validate(*domain);
  const detail::CleanMember clean(member, domain, "member");
  const MemberView view = clean.view();
  const detail::Sampler sampler(view, domain);
  return sampler.values(sampler.locate(points), detail::field_of(view, field));
}

}  // namespace ammenkf
