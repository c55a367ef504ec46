#include "pipeline/survey.hpp"

#include <algorithm>
#include <utility>

#include "geometry/trend.hpp"
#include "out_of_core/blob_store.hpp"
#include "search/surface.hpp"

namespace ammenkf::detail {
namespace {

MeshSurvey survey_mesh(const Ensemble& ensemble, std::size_t member, const Mask& used,
                       const Ensemble* physical) {
  const MemberState& mesh = ensemble.members[member];
  const Indices none;
  MeshSurvey survey{
      .unused = find_unused_nodes(ensemble, member, used,
                                  physical != nullptr ? physical->unused(member).off_mesh : none)};
  // Members that share their cells get the first member's box afterward.
  if (member == 0 || !ensemble.shares_cells) {
    for (std::size_t node = 0; node < used.size(); ++node) {
      if (used[node] != 0) survey.box.include(coordinates_at(mesh.nodes, mesh.dimension, node));
    }
  }
  if (ensemble.in_label_space())
    survey.position_gradients = trends(mesh.nodes, mesh.position, used);
  return survey;
}

/// Whether members that share their cells also agree on each unused node that lies on the mesh.
bool agree_on_unused_nodes(Stages& stages, const Ensemble& ensemble) {
  Mask on_mesh;
  for (const MeshSurvey& survey : ensemble.surveys) {
    for (const std::uint32_t node : survey.unused.on_mesh) {
      on_mesh.resize(ensemble.metadata.front().count.nodes);
      on_mesh[node] = 1;
    }
  }
  if (on_mesh.empty()) return true;
  const auto agrees = [&](std::size_t i) {
    return matches_first_mesh(ensemble.members[i], ensemble.members[0], on_mesh) ? 1 : 0;
  };
  return std::ranges::min(
             stages.each("comparing meshes", ensemble.size(), ensemble.execution, agrees)) == 1;
}

}  // namespace

Shared<Ensemble> survey_meshes(Stages& stages, EnsembleSettings settings,
                               LazyArray<MemberState> members, const Ensemble* physical) {
  Ensemble ensemble{std::move(settings), std::move(members)};
  const auto used_nodes = [&](std::size_t i) {
    return kind_of(ensemble.members[i]).geometry.used_nodes(ensemble.members[i]);
  };
  const Lazy<Mask> used_by_first([&] { return share(used_nodes(0)); });

  ensemble.shares_cells = true;
  const auto compare = [&](std::size_t i) {
    return std::pair(metadata_of(ensemble.members[i]),
                     matches_first_mesh(ensemble.members[i], ensemble.members[0], *used_by_first));
  };
  for (auto& [metadata, matches] :
       stages.each("comparing meshes", ensemble.size(), ensemble.execution, compare)) {
    ensemble.metadata.push_back(std::move(metadata));
    ensemble.shares_cells = ensemble.shares_cells && matches;
  }
  ensemble.samplers = std::make_shared<SamplerCache>(ensemble.shares_cells ? 1 : ensemble.size());

  // On disk, loading the first member would cost more than finding the used nodes again.
  const bool reuses_first = ensemble.shares_cells && stages.in_memory();
  ensemble.surveys =
      stages.each("measuring meshes", ensemble.size(), ensemble.execution, [&](std::size_t i) {
        return survey_mesh(ensemble, i, reuses_first ? *used_by_first : used_nodes(i), physical);
      });
  if (ensemble.shares_cells) {
    for (MeshSurvey& survey : ensemble.surveys) survey.box = ensemble.surveys.front().box;
    ensemble.shares_mesh = agree_on_unused_nodes(stages, ensemble);
  }
  return share(std::move(ensemble));
}

PointTest find_common_boundary(Stages& stages, const Ensemble& ensemble) {
  const std::size_t count = ensemble.shares_cells ? 1 : ensemble.size();
  const BlobStore<std::vector<Facet>> facets(stages, "boundaries", count);
  stages.each("finding boundaries", count, ensemble.execution, [&](std::size_t i) {
    facets.put(i, ensemble.kind().geometry.boundary(ensemble.members[i], ensemble.space));
  });
  const auto boundaries =
      stages.load_on_demand<Surface>(count, [facets, &ensemble](std::size_t i) -> Shared<Surface> {
        return std::make_shared<Surface>(facets.take(i), ensemble.space);
      });
  return [boundaries](std::span<const Coordinates> points) {
    Mask on_all(points.size(), 1);
    for (std::size_t i = 0; i < boundaries.size() && std::ranges::count(on_all, 1) > 0; ++i) {
      const Shared<Surface> boundary = boundaries.hold(i);
      for (std::size_t k = 0; k < points.size(); ++k)
        on_all[k] = on_all[k] != 0 && boundary->passes_through(points[k]) ? 1 : 0;
    }
    return on_all;
  };
}

}  // namespace ammenkf::detail
