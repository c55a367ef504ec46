#include "schemes/label_ensemble.hpp"

#include <cmath>
#include <numeric>

#include "ammenkf/observations.hpp"
#include "support/parallel.hpp"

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
    : spaces_(members.size()), displacements_(members.size()), ensemble_(swap(members), members) {}

std::vector<MemberView> LabelEnsemble::swap(const Ensemble& members) {
  std::vector<MemberView> views(members.size());
  const auto add = [&](std::size_t i, double near) {
    spaces_[i] = std::make_unique<LabelSpace>(members[i], members.space);
    views[i] = spaces_[i]->view();
    displacements_[i] = displacement_of(views[i], members.space.period(0), near);
    views[i].fields.push_back({std::string(kPosition), displacements_[i], members.dimension()});
  };
  add(0, 0.0);
  const std::vector<double>& first = displacements_.front();
  const double near = std::reduce(first.begin(), first.end()) / static_cast<double>(first.size());
  parallel_for(views.size() - 1, members.execution, [&](std::size_t i) { add(i + 1, near); });
  return views;
}

}  // namespace ammenkf::detail
