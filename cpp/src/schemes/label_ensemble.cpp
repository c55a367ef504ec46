#include "schemes/label_ensemble.hpp"

#include <cmath>
#include <numeric>
#include <utility>

#include "ammenkf/observations.hpp"
#include "search/hilbert.hpp"

namespace ammenkf::detail {
namespace {

Coordinates mean_of(std::span<const double> points, const Mask& used) {
  Coordinates total{};
  for (std::size_t k = 0; k < used.size(); ++k) {
    if (used[k] != 0) total = total + coordinates_at(points, points.size() / used.size(), k);
  }
  return (1.0 / static_cast<double>(std::ranges::count(used, 1))) * total;
}

/// Position less label. Around a periodic axis it is continuous, and its mean is within half a turn
/// of `near`.
std::vector<double> displacement_of(const MemberView& swapped, const Space& space,
                                    const Coordinates& near) {
  std::vector<double> displacement(swapped.nodes.size());
  for (std::size_t k = 0; k < displacement.size(); ++k) {
    displacement[k] = swapped.labels[k] - swapped.nodes[k];
  }
  if (!space.wraps()) return displacement;
  const std::size_t dimension = swapped.dimension;
  const Mask used = kind_of(swapped).geometry.used_nodes(swapped);
  std::vector<double> labels(swapped.nodes.size());
  for (std::size_t k = 0; k < used.size(); ++k)
    set_coordinates(labels, dimension, k,
                    space.inside(coordinates_at(swapped.nodes, dimension, k)));
  const std::vector<std::uint32_t> order =
      hilbert_order(labels, dimension, box_of(labels, dimension));
  for (std::size_t axis = 0; axis < dimension; ++axis) {
    const double period = space.period(axis);
    if (period == 0.0) continue;
    const auto turns_to = [&](double target, double value) {
      return period * std::round((target - value) / period);
    };
    double last = 0.0;
    for (const std::size_t node : order) {
      double& value = displacement[node * dimension + axis];
      value += turns_to(last, value);
      if (used[node] != 0) last = value;
    }
    const double shift = turns_to(near[axis], mean_of(displacement, used)[axis]);
    for (std::size_t k = axis; k < displacement.size(); k += dimension) displacement[k] += shift;
  }
  return displacement;
}

MemberView with_labels(MemberView member, const Held<std::vector<double>>& labels) {
  if (labels) member.labels = *labels;
  return member;
}

}  // namespace

LabelEnsemble::Swapped::Swapped(const Ensemble& members, std::size_t index,
                                const LabelSource& source, const Coordinates& near)
    : member(members.members().hold(index)),
      labels(source ? source(index) : nullptr),
      space(with_labels(*member, labels), members.space),
      displacement(displacement_of(space.view(), members.space, near)) {}

LabelEnsemble::LabelEnsemble(const Ensemble& members, const LabelSource& labels)
    : swapped_(swapped(members, labels)),
      ensemble_({*members.stages, members.size(), [this](std::size_t i) { return displaced(i); }},
                members, members.space) {}

OnDemand<const LabelEnsemble::Swapped> LabelEnsemble::swapped(const Ensemble& members,
                                                              const LabelSource& labels) {
  const auto mean_of_first = [&](std::size_t) {
    const Swapped first(members, 0, labels, {});
    return mean_of(first.displacement, members.kind().geometry.used_nodes(first.space.view()));
  };
  Coordinates near{};
  if (members.space.wraps())
    near = members.stages->each("counting turns", 1, members.execution, mean_of_first)[0];
  return {*members.stages, members.size(), [&members, labels, near](std::size_t i) {
            return std::make_shared<Swapped>(members, i, labels, i > 0 ? near : Coordinates{});
          }};
}

Held<MemberView> LabelEnsemble::displaced(std::size_t member) const {
  const Held<Swapped> own = swapped_.hold(member);
  MemberView view = own->space.view();
  view.fields.push_back({std::string(kPosition), own->displacement, view.dimension});
  return leaning_on(own, std::move(view));
}

}  // namespace ammenkf::detail
