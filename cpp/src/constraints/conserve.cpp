#include "constraints/conserve.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <limits>

#include "mesh/cell_type.hpp"
#include "mesh/coincident.hpp"
#include "mesh/member.hpp"
#include "mesh/operations.hpp"
#include "state/anamorphosis.hpp"
#include "state/options.hpp"
#include "support/rows.hpp"

namespace ammenkf::detail {
namespace {

/// Σ V_k u_k, in which masked values count as zero.
double integral_of(Column values, std::span<const double> weights) {
  double total = 0.0;
  for (std::size_t k = 0; k < weights.size(); ++k)
    total += std::isnan(values[k]) ? 0.0 : weights[k] * values[k];
  return total;
}

/// A mesh as the caller gives it, in the coordinates of its space. `storage` receives any new
/// nodes.
MemberView embedded_mesh(const MemberView& member, const Space& space,
                         std::vector<double>& storage) {
  MemberView mesh = mesh_of(member);
  if (!space.is_sphere()) return mesh;
  storage.assign(member.nodes.begin(), member.nodes.end());
  // Only a node that is in no cell can have a latitude beyond a pole.
  for (std::size_t k = 1; k < storage.size(); k += 2)
    storage[k] = std::clamp(storage[k], -90.0, 90.0);
  mesh.cell_type = cell_type_of(member);
  mesh.nodes = storage = space.embedded(storage, "nodes");
  mesh.dimension = space.dimension();
  return mesh;
}

/// A measure of the space around each node, which shows by how much moves have compressed it. It is
/// the node's weight, but for two cases. A corner of six-node triangles has no weight, and takes
/// the size of its cells. Coincident nodes take the sum of theirs, so that they are corrected
/// alike.
std::vector<double> sizes_around_nodes(const MemberView& member, std::vector<double> weights,
                                       const Space& space) {
  if (weights.empty() || member.cells.empty()) return weights;
  std::vector<double> storage;
  const MemberView mesh = embedded_mesh(member, space, storage);
  std::vector<double> sizes = weights;
  if (std::ranges::count(weights, 0.0) > 0) {
    const std::vector<double> cell_sizes =
        kind_of(mesh).geometry.quadrature_weights(mesh, space, On::cells);
    for (std::size_t cell = 0; cell < cell_sizes.size(); ++cell) {
      for (const std::int32_t node : nodes_of(mesh, cell)) {
        const auto index = static_cast<std::size_t>(node);
        if (weights[index] == 0.0) sizes[index] += cell_sizes[cell];
      }
    }
  }
  const CoincidentNodes first = coincident_nodes(mesh, space);
  for (std::size_t node = 0; node < sizes.size(); ++node) {
    if (first[node] != node) sizes[first[node]] += sizes[node];
  }
  return select_rows<double>(sizes, 1, first);
}

/// For each node and cell of a mesh that has the forecast's cells: its size in the forecast over
/// its size now. A node that is in no cell has no size, and gets 1.
OnEach<std::vector<double>> compressions(const MemberView& forecast, const Quadrature& before,
                                         const UpdatedMember& updated, const Quadrature& after,
                                         const Space& space) {
  OnEach<std::vector<double>> ratios{std::vector(after.nodes.size(), 1.0),
                                     std::vector(after.cells.size(), 1.0)};
  if (same_mesh(forecast, updated.member)) return ratios;
  const std::vector<double> old_sizes = sizes_around_nodes(forecast, before.nodes, space);
  const std::vector<double> new_sizes = sizes_around_nodes(updated.member, after.nodes, space);
  for (std::size_t node = 0; node < new_sizes.size(); ++node) {
    const auto source = static_cast<std::size_t>(updated.sources[node]);
    if (new_sizes[node] != 0.0) ratios.nodes[node] = old_sizes[source] / new_sizes[node];
  }
  std::ranges::transform(before.cells, after.cells, ratios.cells.begin(), std::divides());
  return ratios;
}

/// One member before and after the analysis.
struct MemberChange {
  const MemberView& forecast;
  const Quadrature& forecast_quadrature;
  Member& analysis;
  const Quadrature& quadrature;
  const Sources& sources;
  const std::optional<OnEach<std::vector<double>>>& compression;  ///< none if the mesh is new
};

/// One component of one of its fields.
struct ComponentChange {
  Column forecast;
  std::span<const double> forecast_weights;
  double* first_value;  ///< of the analysis, whose values are as far apart as the forecast's
  std::span<const double> weights;

  [[nodiscard]] double& value(std::size_t k) const { return first_value[k * forecast.stride]; }
  [[nodiscard]] double integral() const {
    return integral_of({first_value, forecast.stride}, weights);
  }
  [[nodiscard]] double forecast_integral() const { return integral_of(forecast, forecast_weights); }
  [[nodiscard]] double change() const { return integral() - forecast_integral(); }
};

ComponentChange component_change(const MemberChange& member, const std::string& field,
                                 std::size_t component) {
  const On on = support_of(member.forecast, field);
  return {column_of(field_of(member.forecast, field), component), member.forecast_quadrature[on],
          &field_of(member.analysis, field).values[component], member.quadrature[on]};
}

/// c_k: how much the analysis changed the content of each node or cell, over its size. On a new
/// mesh, it is the difference from `resampled`, which is the forecast on that mesh.
std::vector<double> update_sizes(const MemberChange& member, const Member& resampled,
                                 const std::string& field, std::size_t component) {
  const ComponentChange u = component_change(member, field, component);
  std::vector<double> sizes(u.weights.size());
  if (member.compression) {
    const On on = support_of(member.forecast, field);
    for (std::size_t k = 0; k < sizes.size(); ++k) {
      const std::size_t source = on == On::cells ? k : static_cast<std::size_t>(member.sources[k]);
      sizes[k] = u.value(k) - u.forecast[source] * (*member.compression)[on][k];
    }
  } else {
    const Column forecast = column_of(field_of(MemberView(resampled), field), component);
    for (std::size_t k = 0; k < sizes.size(); ++k) sizes[k] = u.value(k) - forecast[k];
  }
  constexpr double kRounding = 1e-13;
  for (std::size_t k = 0; k < sizes.size(); ++k) {
    const bool changed =
        std::isfinite(sizes[k]) && std::abs(sizes[k]) > kRounding * std::abs(u.value(k));
    sizes[k] = changed ? std::abs(sizes[k]) : 0.0;
  }
  return sizes;
}

/// Sets u_k ← clip(u_k + λ c_k), with the λ that gives the forecast's integral. Each pass spreads
/// what is still missing over the values that have not reached their bound. Returns whether the
/// integral is restored.
bool restore_integral(const ComponentChange& u, std::vector<double> c, Bounds bounds) {
  constexpr double kConverged = 1e-15;  // these two are relative to the integral of |u|
  constexpr double kRestored = 1e-12;
  const double target = u.forecast_integral();
  double scale = std::abs(target);
  for (std::size_t k = 0; k < u.weights.size(); ++k)
    scale += std::isnan(u.value(k)) ? 0.0 : u.weights[k] * std::abs(u.value(k));

  const double missing_at_first = target - u.integral();
  const double bound = missing_at_first > 0.0 ? bounds.upper : bounds.lower;
  double missing = missing_at_first;
  for (bool any_clipped = true; any_clipped && std::abs(missing) > kConverged * scale;) {
    double capacity = 0.0;
    for (std::size_t k = 0; k < c.size(); ++k) capacity += u.weights[k] * c[k];
    if (capacity == 0.0) break;
    any_clipped = false;
    for (std::size_t k = 0; k < c.size(); ++k) {
      if (c[k] == 0.0) continue;
      u.value(k) += missing * (c[k] / capacity);
      if ((u.value(k) - bound) * missing_at_first < 0.0) continue;
      u.value(k) = bound;
      c[k] = 0.0;
      any_clipped = true;
    }
    missing = target - u.integral();
  }
  return std::abs(missing) <= kRestored * scale;
}

/// A field's bounds, narrowed to the values that its anamorphosis can map.
Bounds admissible_range(const std::string& field, const AnalysisOptions& options) {
  const Bounds bounds = bounds_of(field, options);
  const std::optional<Anamorphosis> anamorphosis = anamorphosis_of(field, options);
  if (!anamorphosis) return bounds;
  constexpr double kInfinity = std::numeric_limits<double>::infinity();
  return {std::max(bounds.lower, anamorphosis->inverse(-kInfinity)),
          std::min(bounds.upper, anamorphosis->inverse(kInfinity))};
}

IntegralReport restore_conserved_fields(const MemberChange& member,
                                        const AnalysisOptions& options) {
  if (options.conserve.empty()) return {};
  const Member resampled = member.compression
                               ? Member()
                               : resample_in(domain_of(options), member.forecast, member.analysis);
  IntegralReport report;
  for (const std::string& field : options.conserve) {
    double update = 0.0;
    double correction = 0.0;
    for (std::size_t c = 0; c < field_of(member.forecast, field).components; ++c) {
      const ComponentChange u = component_change(member, field, c);
      std::vector<double> sizes = update_sizes(member, resampled, field, c);
      update += integral_of({sizes.data(), 1}, u.weights);
      const double surplus = u.change();
      if (!restore_integral(u, std::move(sizes), admissible_range(field, options)))
        ++report.not_kept;
      correction += std::abs(u.change() - surplus);
    }
    report.taken_back.push_back(update > 0.0 ? correction / update : 0.0);
  }
  return report;
}

}  // namespace

Quadrature quadrature_of(const MemberView& member, const Space& space) {
  std::vector<double> storage;
  const MemberView mesh = embedded_mesh(member, space, storage);
  Quadrature quadrature;
  for (const On on : kNodesAndCells) {
    if (!fields_on(on, member).empty())
      quadrature[on] = kind_of(mesh).geometry.quadrature_weights(mesh, space, on);
  }
  return quadrature;
}

IntegralReport conserve_integrals(const MemberView& forecast, const Quadrature& forecast_quadrature,
                                  std::span<const std::string> reported, const Space& space,
                                  const AnalysisOptions& options, UpdatedMember& updated) {
  const bool mesh_changed = !same_mesh(forecast, updated.member);
  const Quadrature new_quadrature =
      mesh_changed ? quadrature_of(updated.member, space) : Quadrature();
  const Quadrature& quadrature = mesh_changed ? new_quadrature : forecast_quadrature;
  std::optional<OnEach<std::vector<double>>> compression;
  if (!options.conserve.empty() && same_cells(forecast, updated.member) &&
      std::ranges::count(updated.sources, kNew) == 0)
    compression = compressions(forecast, forecast_quadrature, updated, quadrature, space);
  const auto change_to = [&](Member& analysis) {
    return MemberChange{forecast,   forecast_quadrature, analysis,
                        quadrature, updated.sources,     compression};
  };
  if (updated.unjittered) restore_conserved_fields(change_to(*updated.unjittered), options);
  const MemberChange member = change_to(updated.member);
  IntegralReport report = restore_conserved_fields(member, options);
  for (const std::string& field : reported) {
    double& change = report.changes.emplace_back();
    for (std::size_t c = 0; c < field_of(forecast, field).components; ++c)
      change += component_change(member, field, c).change();
  }
  return report;
}

}  // namespace ammenkf::detail
