#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "ammenkf/domains.hpp"
#include "ammenkf/export.hpp"
#include "ammenkf/interval.hpp"
#include "ammenkf/member.hpp"

namespace ammenkf {

/// How values are found between 1-D nodes. Members with cells, and particles, take only `linear`,
/// which selects the usual interpolation for their type of cell.
enum class Interpolation : std::uint8_t {
  linear,
  cubic,
  quintic,
  monotone,  ///< cubic, but never beyond the values on either side
};

/// The limits on a valid mesh's edge lengths and angles. A value equal to a limit is valid.
struct MeshLimits {
  double min_spacing = 0.0;
  double max_spacing = 0.0;  ///< at least twice `min_spacing`, so that a split gap is valid
  double min_angle = 10.0;   ///< of a triangle, in degrees; at most 30
};

/// Throws std::invalid_argument unless some mesh could meet the limits.
AMMENKF_API void validate(const MeshLimits& limits);

/// Returns whether the mesh meets the limits. 1-D nodes must also be sorted and inside the domain.
AMMENKF_API bool is_valid(const MemberView& member, const std::optional<Interval>& domain,
                          const MeshLimits& limits);

/// Returns the member on a mesh that meets the limits. A valid member comes back unchanged.
///
/// 1-D nodes are wrapped into a periodic domain, or cut off at the ends of a bounded one, and
/// sorted. A node too close to the one before it is deleted, then every long gap is halved until it
/// fits. Unless the domain is periodic, the two end nodes are kept.
///
/// Triangles are split, collapsed and flipped where they break the limits. The integral of each
/// cell field is conserved. The outline is kept, with any short edges and sharp corners that it
/// has.
///
/// Curves and 1-D cells lose nodes that are too close, and long cells are split evenly. A curve
/// first loses its loops. Other kinds of cell are refused.
AMMENKF_API Member remesh(const MemberView& member, const std::optional<Interval>& domain,
                          const MeshLimits& limits,
                          Interpolation interpolation = Interpolation::linear);

/// Returns the member's fields on another mesh. Node fields are interpolated, and cell fields are
/// remapped conservatively. Nodes and cells that are wholly off the member get NaN.
AMMENKF_API Member resample(const MemberView& member, const std::optional<Interval>& domain,
                            const MemberView& mesh,
                            Interpolation interpolation = Interpolation::linear);
AMMENKF_API Member resample(const MemberView& member, const Box& domain, const MemberView& mesh);
AMMENKF_API Member resample(const MemberView& member, const Sphere& domain, const MemberView& mesh);

/// Returns a field's values at `points`, as (points, components). A value is NaN if its point is
/// off the mesh, or if it would depend on a masked value. A curve gives the values at its nearest
/// points.
AMMENKF_API std::vector<double> interpolate(const MemberView& member,
                                            const std::optional<Interval>& domain,
                                            std::string_view field, std::span<const double> points,
                                            Interpolation interpolation = Interpolation::linear);
AMMENKF_API std::vector<double> interpolate(const MemberView& member, const Box& domain,
                                            std::string_view field, std::span<const double> points);
AMMENKF_API std::vector<double> interpolate(const MemberView& member, const Sphere& domain,
                                            std::string_view field, std::span<const double> points);

}  // namespace ammenkf
