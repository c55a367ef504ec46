#include "pipeline/distribute.hpp"

#include <cmath>
#include <utility>

#include "support/array_view.hpp"

namespace ammenkf::detail {
namespace {

/// Writes pointwise increments over an update that came back from a matrix, except where they are
/// NaN.
void overlay_increments(const Transfer& transfer, const MemberState& member,
                        std::span<const double> increments, std::span<double> update) {
  const std::vector<Column> forecast = columns_of(transfer.layout(), member);
  const std::size_t points = increments.size() / forecast.size();
  const auto from = shaped(increments, forecast.size(), points);
  const auto to = shaped(update, forecast.size(), points);
  for (std::size_t c = 0; c < forecast.size(); ++c) {
    for (std::size_t k = 0; k < points; ++k) {
      if (std::isnan(from(c, k))) continue;
      to(c, k) = from(c, k) + (transfer.form() == UpdateForm::analysis ? forecast[c][k] : 0.0);
    }
  }
}

/// Settles which common points are updated, and where they are localized.
void finish_matrices(Stages& stages, const Ensemble& ensemble,
                     const OnEach<std::unique_ptr<StoredMatrix>>& matrices) {
  for (const On on : kNodesAndCells) {
    if (matrices[on]) matrices[on]->exclude_uncovered_points(stages);
  }
  if (!ensemble.in_label_space() || !matrices.nodes) return;
  const MeanPosition mean_position = matrices.nodes->average_position(stages, ensemble.execution);
  for (const On on : kNodesAndCells) {
    if (matrices[on]) matrices[on]->localize_at(mean_position);
  }
}

}  // namespace

std::vector<TiledPart*> TiledState::parts() const {
  std::vector<TiledPart*> all{matrices.nodes.get(), matrices.cells.get(), pointwise.get()};
  std::erase(all, nullptr);
  return all;
}

TiledState distribute_into_tiles(Stages& stages, const Matching& matching) {
  const Ensemble& ensemble = matching.compared();
  const Transfers& transfers = matching.transfers();
  TiledState state;
  for (const On on : kNodesAndCells) {
    if (transfers[on]->common_points() > 0)
      state.matrices[on] = std::make_unique<StoredMatrix>(stages, *transfers[on], ensemble.size());
  }

  const BlobStore<OnEach<Indices>> pointwise(stages, "pointwise points", ensemble.size());
  const auto project = [&](std::size_t i) {
    OnEach<Indices> points;
    for (const On on : kNodesAndCells) {
      if (transfers[on]->layout().width == 0) continue;
      Projection projection = transfers[on]->project(i);
      if (state.matrices[on])
        state.matrices[on]->put(i, std::move(projection.row), std::move(projection.extrapolated));
      points[on] = std::move(projection.pointwise);
    }
    const OnEach<std::size_t> counts{points.nodes.size(), points.cells.size()};
    pointwise.put(i, std::move(points));
    return counts;
  };
  const std::vector<OnEach<std::size_t>> counts =
      stages.each("matching members", ensemble.size(), ensemble.execution, project);

  finish_matrices(stages, ensemble, state.matrices);
  state.pointwise = cut_into_tiles(stages, ensemble, transfers, pointwise, counts);
  pointwise.clear();
  return state;
}

OnEach<Scratch> collect_from_tiles(const TiledState& state, const Matching& matching,
                                   std::size_t member) {
  const bool any_pointwise = state.pointwise->tile_count() > 0;
  OnEach<Scratch> update =
      any_pointwise ? state.pointwise->take_increments(member) : OnEach<Scratch>();
  for (const On on : kNodesAndCells) {
    if (!state.matrices[on]) continue;
    Transfer& transfer = *matching.transfers()[on];
    const Scratch increments = std::exchange(
        update[on], transfer.project_back(member, state.matrices[on]->take_update(member)));
    if (any_pointwise)
      overlay_increments(transfer, matching.compared().members[member], increments, update[on]);
  }
  return update;
}

}  // namespace ammenkf::detail
