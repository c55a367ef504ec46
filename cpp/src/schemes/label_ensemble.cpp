#include "schemes/label_ensemble.hpp"

#include <cmath>
#include <numeric>
#include <utility>

#include "ammenkf/observations.hpp"

namespace ammenkf::detail {
namespace {

/// Position less label. On a circle it is continuous, and its mean is within half a turn of `near`.
std::vector<double> displacement_of(const MemberView& swapped, double period, double near) {
  std::vector<double> displacement(swapped.nodes.size());
  for (std::size_t k = 0; k < displacement.size(); ++k) {
    displacement[k] = swapped.labels[k] - swapped.nodes[k];
  }
  if (period == 0.0) return displacement;
  const auto turns_to = [&](double target, double value) {
    return period * std::round((target - value) / period);
  };
  for (std::size_t k = 1; k < displacement.size(); ++k) {
    displacement[k] += turns_to(displacement[k - 1], displacement[k]);
  }
  const double total = std::accumulate(displacement.begin(), displacement.end(), 0.0);
  const double shift = turns_to(near, total / static_cast<double>(displacement.size()));
  for (double& value : displacement) value += shift;
  return displacement;
}

}  // namespace

LabelEnsemble::LabelEnsemble(const Ensemble& members)
    : ensemble_(swap(members), static_cast<const Context&>(members)) {}

std::vector<MemberView> LabelEnsemble::swap(const Ensemble& members) {
  std::vector<MemberView> views;
  double near = 0.0;
  spaces_.reserve(members.size());
  for (const MemberView& member : members.members()) {
    MemberView view = spaces_.emplace_back(member, members.space).view();
    const auto& values =
        displacements_.emplace_back(displacement_of(view, members.space.period(0), near));
    if (views.empty())
      near =
          std::accumulate(values.begin(), values.end(), 0.0) / static_cast<double>(values.size());
    view.fields.push_back({std::string(kPosition), values, view.dimension});
    views.push_back(std::move(view));
  }
  return views;
}

}  // namespace ammenkf::detail
