#pragma once

#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "ammenkf/interval.hpp"
#include "ammenkf/member.hpp"

namespace ammenkf {

/// The gaps that a valid mesh may have between neighboring nodes, both limits included.
struct MeshLimits {
  double min_spacing = 0.0;
  double max_spacing = 0.0;  ///< at least twice `min_spacing`, so that a split gap is valid
};

/// Throws std::invalid_argument unless some mesh could meet the limits.
void validate(const MeshLimits& limits);

/// Whether the nodes are in order, inside the domain and spaced within the limits.
bool is_valid(const MemberView& member, const std::optional<Interval>& domain,
              const MeshLimits& limits);

/// The member on a valid mesh. A valid member comes back as it is.
///
/// Nodes are wrapped into a periodic domain, or cut off at the ends of a bounded one, and sorted.
/// A node too close to the one before it is deleted, then every long gap is halved until it fits.
/// New nodes take linear values. Unless the domain is periodic, the two end nodes are kept.
Member remesh(const MemberView& member, const std::optional<Interval>& domain,
              const MeshLimits& limits);

/// A field's values at `points`, as (points, components). Points off the mesh get NaN.
std::vector<double> interpolate(const MemberView& member, const std::optional<Interval>& domain,
                                std::string_view field, std::span<const double> points);

}  // namespace ammenkf
