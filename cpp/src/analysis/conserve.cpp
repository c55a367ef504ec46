#include "analysis/conserve.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <memory>

#include "analysis/transforms.hpp"
#include "mesh/cell_type.hpp"
#include "mesh/member.hpp"
#include "mesh/operations.hpp"
#include "state/options.hpp"

namespace ammenkf::detail {
namespace {

using MeshWeights = OnEach<std::vector<double>>;

/// Of a mesh as users give it, for what it has fields on.
std::shared_ptr<const MeshWeights> weights_of(const MemberView& member, const Space& space) {
  MemberView mesh = mesh_of(member);
  std::vector<double> nodes;
  if (space.is_sphere()) {
    nodes.assign(member.nodes.begin(), member.nodes.end());
    // Only a node that is in no cell can have such a latitude.
    for (std::size_t k = 1; k < nodes.size(); k += 2) nodes[k] = std::clamp(nodes[k], -90.0, 90.0);
    mesh.cell_type = cell_type_of(member);
    mesh.nodes = nodes = space.embedded(nodes, "nodes");
    mesh.dimension = space.dimension();
  }
  auto weights = std::make_shared<MeshWeights>();
  if (!member.fields.empty())
    weights->nodes = kind_of(mesh).geometry.weights(mesh, space, On::nodes);
  if (!member.cell_fields.empty())
    weights->cells = kind_of(mesh).geometry.weights(mesh, space, On::cells);
  return weights;
}

/// Without what is masked.
double integral_of(Column values, std::span<const double> weights) {
  double total = 0.0;
  for (std::size_t k = 0; k < weights.size(); ++k)
    total += std::isnan(values[k]) ? 0.0 : weights[k] * values[k];
  return total;
}

/// One component of a field of one member, on either side of the analysis.
struct Budget {
  Column before;
  std::span<const double> weights_before;
  double* after;
  std::span<const double> weights;

  [[nodiscard]] double& at(std::size_t k) const { return after[k * before.stride]; }
  [[nodiscard]] double change() const {
    return integral_of({after, before.stride}, weights) - integral_of(before, weights_before);
  }

  /// Moves each value in proportion to `acted`, or as far as its bound, until the integral is as
  /// before. Returns whether it is.
  [[nodiscard]] bool restore(std::vector<double> acted, Bounds bounds) const {
    const double wanted = integral_of(before, weights_before);
    double size = std::abs(wanted);
    for (std::size_t k = 0; k < weights.size(); ++k)
      size += std::isnan(at(k)) ? 0.0 : weights[k] * std::abs(at(k));
    const double first = wanted - integral_of({after, before.stride}, weights);
    const double limit = first > 0.0 ? bounds.upper : bounds.lower;
    double lacking = first;
    for (bool stopped = true; stopped && std::abs(lacking) > 1e-15 * size;) {
      double room = 0.0;
      for (std::size_t k = 0; k < acted.size(); ++k) room += weights[k] * acted[k];
      if (room == 0.0) break;
      stopped = false;
      for (std::size_t k = 0; k < acted.size(); ++k) {
        if (acted[k] == 0.0) continue;
        at(k) += lacking * (acted[k] / room);
        if ((at(k) - limit) * first < 0.0) continue;
        at(k) = limit;
        acted[k] = 0.0;
        stopped = true;
      }
      lacking = wanted - integral_of({after, before.stride}, weights);
    }
    return std::abs(lacking) <= 1e-12 * size;
  }
};

/// One member on either side of the analysis.
class Accounts {
 public:
  Accounts(const MemberView& before, std::shared_ptr<const MeshWeights> known, Member& after,
           const Sources& sources, const Space& space)
      : before_(before),
        after_(after),
        sources_(sources),
        weights_before_(known ? std::move(known) : weights_of(before, space)),
        weights_(same_mesh(before, after) ? weights_before_ : weights_of(after, space)) {}

  [[nodiscard]] Budget budget(const std::string& name, std::size_t component) const {
    const On on = support_of(before_, name);
    return {column_of(field_of(before_, name), component), (*weights_before_)[on],
            &field_of(after_, name).values[component], (*weights_)[on]};
  }

  void restore(const std::string& name, const AnalysisOptions& options, Balance& balance) const {
    const auto given = options.bounds.find(name);
    Bounds bounds = given == options.bounds.end() ? Bounds() : given->second;
    if (const std::optional<Anamorphosis> mapping = Anamorphosis::of(name, options)) {
      const double far = std::numeric_limits<double>::infinity();
      bounds = {std::max(bounds.lower, mapping->back(-far)),
                std::min(bounds.upper, mapping->back(far))};
    }
    double update = 0.0;
    double correction = 0.0;
    for (std::size_t c = 0; c < field_of(before_, name).components; ++c) {
      const Budget own = budget(name, c);
      std::vector<double> changes = acted(name, c, options);
      update += integral_of({changes.data(), 1}, own.weights);
      const double surplus = own.change();
      balance.not_kept += own.restore(std::move(changes), bounds) ? 0U : 1U;
      correction += std::abs(own.change() - surplus);
    }
    balance.taken_back.push_back(update > 0.0 ? correction / update : 0.0);
  }

 private:
  /// By how much each node's or cell's content changed, over its size. On a new mesh, by how much
  /// the value at its place did.
  [[nodiscard]] std::vector<double> acted(const std::string& name, std::size_t component,
                                          const AnalysisOptions& options) const {
    const Budget own = budget(name, component);
    const bool on_cells = support_of(before_, name) == On::cells;
    std::vector<double> changes(own.weights.size());
    if (same_cells(before_, after_) && std::ranges::count(sources_, kNew) == 0) {
      for (std::size_t k = 0; k < changes.size(); ++k) {
        const std::size_t from = on_cells ? k : static_cast<std::size_t>(sources_[k]);
        changes[k] = own.at(k) - own.before[from] * (own.weights_before[from] / own.weights[k]);
      }
    } else {
      Member there = resample_in(domain_of(options), before_, after_);
      const std::vector<double>& old = field_of(there, name).values;
      for (std::size_t k = 0; k < changes.size(); ++k)
        changes[k] = own.at(k) - old[k * own.before.stride + component];
    }
    for (std::size_t k = 0; k < changes.size(); ++k) {
      const bool real =
          std::isfinite(changes[k]) && std::abs(changes[k]) > 1e-13 * std::abs(own.at(k));
      changes[k] = real ? std::abs(changes[k]) : 0.0;
    }
    return changes;
  }

  const MemberView& before_;
  Member& after_;
  const Sources& sources_;
  std::shared_ptr<const MeshWeights> weights_before_;
  std::shared_ptr<const MeshWeights> weights_;
};

}  // namespace

Conservation::Conservation(const Members& given, const Stages& stages, const Space& space,
                           const AnalysisOptions& options, const Summary& summary)
    : given_(given),
      space_(space),
      options_(options),
      first_weights_(stages, 1, [&](std::size_t) { return weights_of(given[0], space); }) {
  for (const auto& entry : summary.fields) {
    if (entry.first != kPosition) names_.push_back(entry.first);
  }
}

Balance Conservation::restore(std::size_t member, Updated& updated) const {
  Balance balance;
  if (names_.empty() && options_.conserve.empty()) return balance;
  const MemberView& given = given_[member];
  const auto known = same_mesh(given, given_[0]) ? first_weights_.hold(0) : nullptr;
  const Accounts accounts(given, known, updated.member, updated.sources, space_);
  for (const std::string& name : options_.conserve) accounts.restore(name, options_, balance);
  for (const std::string& name : names_) {
    double& change = balance.changes.emplace_back();
    for (std::size_t c = 0; c < field_of(given, name).components; ++c)
      change += accounts.budget(name, c).change();
  }
  if (!updated.unjittered || options_.conserve.empty()) return balance;
  const Accounts quiet(given, known, *updated.unjittered, updated.sources, space_);
  Balance unreported;
  for (const std::string& name : options_.conserve) quiet.restore(name, options_, unreported);
  return balance;
}

void Conservation::add(const Balance& balance, Summary& summary) const {
  summary.integrals_not_kept += balance.not_kept;
  for (std::size_t k = 0; k < balance.taken_back.size(); ++k) {
    if (const auto field = summary.fields.find(options_.conserve[k]); field != summary.fields.end())
      field->second.taken_back += balance.taken_back[k] / static_cast<double>(given_.size());
  }
  for (std::size_t k = 0; k < balance.changes.size(); ++k) {
    FieldSummary& field = summary.fields[names_[k]];
    field.integral_change += balance.changes[k] / static_cast<double>(given_.size());
    field.largest_integral_change =
        std::max(field.largest_integral_change, std::abs(balance.changes[k]));
  }
}

}  // namespace ammenkf::detail
