#include "pipeline/align.hpp"

#include <utility>

#include "out_of_core/blob_store.hpp"
#include "schemes/alignment.hpp"

namespace ammenkf::detail {
namespace {

std::vector<Channel> choose_channels(Stages& stages, const Ensemble& ensemble,
                                     const std::vector<std::string>& fields) {
  const std::vector<Channel> candidates = candidate_channels(ensemble, fields);
  const auto measure = [&](std::size_t i) { return value_ranges(ensemble.members[i], candidates); };
  return varying_channels(
      candidates, stages.each("measuring fields", ensemble.size(), ensemble.execution, measure));
}

/// Stores each member's labels. Returns the fraction of the members' squared differences from the
/// target that the maps remove.
double register_members(Stages& stages, const Ensemble& ensemble, std::span<const Channel> channels,
                        const PointTest& is_fixed, const BlobStore<std::vector<double>>& labels) {
  const RasterFrame frame = frame_around(ensemble);
  const Lazy<RasterPoints> points([&] { return share(points_of_raster(frame, ensemble.space)); });
  const BlobStore<PicturePyramid> pyramids(stages, "images of members", ensemble.size());
  const auto draw = [&](std::size_t i) {
    PicturePyramid pyramid =
        make_pyramid(frame.raster, draw_member(ensemble, i, channels, frame, *points, is_fixed));
    Picture overview = overview_among(pyramid);
    pyramids.put(i, std::move(pyramid));
    return overview;
  };
  const std::size_t target =
      most_central(stages.each("painting members", ensemble.size(), ensemble.execution, draw));

  const Lazy<Registrar> registrar(
      [&] { return share(make_registrar(frame.raster, *pyramids.get(target))); });
  const auto find_labels = [&](std::size_t i) {
    const Registration map =
        i == target ? Registration{Warp(frame.raster)} : (*registrar)(*pyramids.get(i));
    labels.put(i, labels_from_map(ensemble, i, frame, map, is_fixed));
    return std::pair(map.difference, map.removed);
  };
  double all_differences = 0.0;
  double all_removed = 0.0;
  for (const auto& [difference, removed] :
       stages.each("registering members", ensemble.size(), ensemble.execution, find_labels)) {
    all_differences += difference;
    all_removed += removed;
  }
  return all_differences > 0.0 ? all_removed / all_differences : 0.0;
}

}  // namespace

Alignment align_members(Stages& stages, const Ensemble& ensemble,
                        const std::vector<std::string>& fields, const PointTest& is_fixed) {
  using Labels = std::vector<double>;
  const std::vector<Channel> channels = choose_channels(stages, ensemble, fields);
  if (channels.empty()) {
    // With nothing to register, each node is labeled by its position, as under Increment.
    return {fields, stages.load_on_demand<Labels>(ensemble.size(), [&ensemble](std::size_t i) {
              const Shared<MemberState> member = ensemble.members.hold(i);
              return share(Labels(member->nodes.begin(), member->nodes.end()));
            })};
  }
  const BlobStore<Labels> labels(stages, "aligned labels", ensemble.size());
  const double explained = stages.once("the registration", [&] {
    return register_members(stages, ensemble, channels, is_fixed, labels);
  });
  return {fields,
          stages.load_on_demand<Labels>(ensemble.size(),
                                        [labels](std::size_t i) { return labels.get(i); }),
          explained};
}

}  // namespace ammenkf::detail
