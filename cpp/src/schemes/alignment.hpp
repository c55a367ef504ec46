#pragma once

#include <cstddef>
#include <span>
#include <string>
#include <vector>

#include "mesh/member.hpp"
#include "registration/registration.hpp"
#include "state/ensemble.hpp"

/// The steps of the Aligned scheme before and after registration. Members are drawn on a raster,
/// and the maps that registration finds between those images become the labels of their nodes. See
/// "Registration" in docs/method.md.
namespace ammenkf::detail {

/// One component of a field, with the middle and the extent of its values over all members.
struct Channel {
  std::string field;
  std::size_t component = 0;
  double middle = 0.0;
  double range = 0.0;
};

/// Every component of the named fields, or if none is named, of all updated fields.
std::vector<Channel> candidate_channels(const Ensemble& ensemble, std::vector<std::string> fields);

/// The range of each channel in one member.
std::vector<ValueRange> value_ranges(const MemberView& member, std::span<const Channel> channels);

/// The first few candidates that are not constant. `ranges` has those of each member.
std::vector<Channel> varying_channels(std::span<const Channel> candidates,
                                      std::span<const std::vector<ValueRange>> ranges);

/// A raster over all the members, and where it lies in space.
struct RasterFrame {
  Raster raster;
  Coordinates origin;
  Coordinates pixel;  ///< its size along each axis
};

RasterFrame frame_around(const Ensemble& ensemble);

/// The points of a raster, ready for a member to be evaluated at them.
struct RasterPoints {
  PointGrid grid;
  Image in_space;  ///< 1 for a point that counts, and 0 for one that is far from a sphere's surface
};

RasterPoints points_of_raster(const RasterFrame& frame, const Space& space);

/// Draws a member's channels and its walls. `is_fixed` tells where its boundary is a wall.
Picture draw_member(const Ensemble& ensemble, std::size_t member, std::span<const Channel> channels,
                    const RasterFrame& frame, const RasterPoints& points,
                    const PointTest& is_fixed);

/// The labels of a member's nodes: where its map takes them on the target member.
std::vector<double> labels_from_map(const Ensemble& ensemble, std::size_t member,
                                    const RasterFrame& frame, const Registration& map,
                                    const PointTest& is_fixed);

}  // namespace ammenkf::detail
