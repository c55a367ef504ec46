#include "mesh/line/sampler.hpp"

#include <algorithm>
#include <cmath>

#include "geometry/interval.hpp"
#include "mesh/line/polynomial.hpp"

namespace ammenkf::detail {

LineSampler::LineSampler(std::span<const double> nodes, const std::optional<Interval>& domain,
                         Interpolation interpolation)
    : Sampler(1),
      nodes_(nodes),
      domain_(domain),
      interpolation_(interpolation),
      slack_(rounding_slack(nodes.front(), nodes.back())) {}

Place LineSampler::locate(const Coordinates& point, const Place& hint) const {
  if (!std::isfinite(point[0])) return {};
  const double z = wrap(point[0], domain_);
  const std::size_t last = nodes_.size() - 1;
  const double first_node = nodes_.front();
  const double last_node = nodes_.back();
  if (z < first_node || z >= last_node) {
    if (const double period = period_of(domain_); period > 0.0) {
      const double past = z < first_node ? z + period - last_node : z - last_node;
      return {last, {past / (first_node + period - last_node)}};
    }
    if (z < first_node - slack_ || z > last_node + slack_) return {};
    return {z < first_node ? 0 : last};
  }
  // Points mostly come in order, so a few steps on from the last answer usually find the next.
  std::size_t cell = std::min(hint.cell, last - 1);
  for (int step = 0; step < 4 && nodes_[cell + 1] <= z; ++step) ++cell;
  if (z < nodes_[cell] || nodes_[cell + 1] <= z) {
    cell = static_cast<std::size_t>(std::ranges::upper_bound(nodes_, z) - nodes_.begin()) - 1;
  }
  return {cell, {(z - nodes_[cell]) / (nodes_[cell + 1] - nodes_[cell])}};
}

Nearest LineSampler::nearest(const Coordinates& point, const Nearest& /*last*/) const {
  const std::size_t end = point[0] < nodes_.front() ? 0 : nodes_.size() - 1;
  return {{end}, {point[0] - nodes_[end]}};
}

void LineSampler::paint(const PointGrid& points, std::span<const Extended> columns, On /*on*/,
                        double* out) const {
  const double* const x = points.along(0);
  for (const PointGrid::Patch& patch : points.patches()) {
    const std::size_t final_bin = patch.bin_of(nodes_.back(), 0);
    const auto past = std::ranges::upper_bound(nodes_, patch.box.low[0]) - nodes_.begin();
    for (auto right = std::max<std::size_t>(static_cast<std::size_t>(past), 1);
         right < nodes_.size() && nodes_[right - 1] <= patch.box.high[0]; ++right) {
      const double from = nodes_[right - 1];
      const double inverse = 1.0 / (nodes_[right] - from);
      if (!std::isfinite(inverse)) continue;
      // The run may go on past the gap, and the next gaps paint over that. So points need a test
      // only in the first bin, and if the run reaches the end of the mesh.
      const std::size_t first_bin = patch.bin_of(from, 0);
      const std::size_t last_bin = patch.bin_of(nodes_[right], 0);
      const std::size_t end = patch.starts[last_bin + 1];
      const std::size_t sure = last_bin == final_bin ? end : patch.starts[first_bin + 1];
      const auto fill = [&](double* to, auto value_at) {
        for (std::size_t k = patch.starts[first_bin]; k < sure; ++k) {
          if (x[k] >= from && x[k] < nodes_.back()) to[k] = value_at((x[k] - from) * inverse);
        }
        for (std::size_t k = sure; k < end; ++k) to[k] = value_at((x[k] - from) * inverse);
      };
      for (std::size_t c = 0; c < columns.size(); ++c) {
        const Column values = columns[c].column;
        double* const to = out + c * points.size();
        if (interpolation_ == Interpolation::linear) {
          const double left = values[right - 1];
          fill(to, [=, rise = values[right] - left](double t) { return left + t * rise; });
        } else {
          const GapPolynomial gap({nodes_, period_of(domain_), values}, right - 1, interpolation_);
          fill(to, [&](double t) { return gap.at(t); });
        }
      }
    }
  }
}

void LineSampler::interpolate(std::span<const Place> places, Column values,
                              std::span<double> out) const {
  for (std::size_t i = 0; i < places.size(); ++i) {
    if (places[i].outside()) continue;
    const std::size_t cell = places[i].cell;
    const double fraction = places[i].within[0];
    if (interpolation_ == Interpolation::linear) {
      const double right = values[cell + 1 < nodes_.size() ? cell + 1 : 0];
      out[i] = values[cell] + fraction * (right - values[cell]);
    } else {
      out[i] =
          GapPolynomial({nodes_, period_of(domain_), values}, cell, interpolation_).at(fraction);
    }
  }
}

std::vector<double> LineSampler::positions(std::span<const Place> places,
                                           std::span<const double> on_nodes) const {
  std::vector<double> result = Sampler::positions(places, on_nodes);
  for (std::size_t i = 0; is_periodic(domain_) && i < places.size(); ++i) {
    if (places[i].outside()) continue;
    const double left = on_nodes[places[i].cell];
    const double right = on_nodes[(places[i].cell + 1) % on_nodes.size()];
    result[i] = left + places[i].within[0] * offset(left, right, period_of(domain_));
  }
  return result;
}

}  // namespace ammenkf::detail
