// HRA in 1-D. Cells of min_spacing hold at most one node of a valid mesh each. Every empty cell
// gets a ghost node, and the positions of all nodes are updated along with their values.

#include <algorithm>
#include <numeric>
#include <utility>

#include "mesh/line/nodes.hpp"
#include "mesh/line/sampler.hpp"
#include "mesh/resample.hpp"
#include "schemes/moving.hpp"
#include "schemes/paper/padded.hpp"
#include "schemes/paper/paper.hpp"
#include "schemes/paper/partition.hpp"

namespace ammenkf::detail {
namespace {

/// A member with a ghost in each of its empty cells.
struct MemberWithGhosts : PaddedMember {
  std::vector<bool> is_ghost;
  Sources sources;
  std::size_t nodes_added = 0;  ///< to make the member valid before it was padded
};

/// In a bounded domain, the far end has a cell of its own.
std::size_t hra_cell_of(double position, const Partition& partition) {
  const std::size_t cell = partition.cell_of(position);
  return partition.extent.periodic ? cell % partition.cells : cell;
}

TracedMember remeshed(const MemberView& member, const HRA& scheme, const Ensemble& ensemble) {
  return ensemble.kind().remeshing.remesh(member, ensemble.space, scheme.limits,
                                          ensemble.interpolation);
}

/// The node at which the member's first field is largest, or without fields the first node.
std::size_t peak_node(const Member& member) {
  if (member.fields.empty()) return 0;
  const Field& field = member.fields.front();
  return static_cast<std::size_t>(std::ranges::max_element(field.values) - field.values.begin()) /
         field.components;
}

MemberWithGhosts add_ghosts(const MemberView& member, const HRA& scheme, const Ensemble& ensemble,
                            const Partition& partition, Random random) {
  const TracedMember traced =
      scheme.remesh ? remeshed(member, scheme, ensemble) : unchanged(copy(member));
  const Member& valid = traced.member;
  const bool periodic = partition.extent.periodic;
  const std::size_t first = periodic ? 0 : hra_cell_of(valid.nodes.front(), partition);
  const std::size_t count =
      periodic ? partition.cells : hra_cell_of(valid.nodes.back(), partition) + 1 - first;

  MemberWithGhosts padded{
      {.first_cell = first}, std::vector<bool>(count, true), Sources(count, kNew), traced.added};
  std::vector<double> nodes(count);
  for (std::size_t node = 0; node < valid.nodes.size(); ++node) {
    const std::size_t cell = hra_cell_of(valid.nodes[node], partition) - first;
    nodes[cell] = valid.nodes[node];
    padded.sources[cell] = traced.sources[node];
    padded.is_ghost[cell] = false;
  }
  // Ghosts are drawn from the member's peak onward, so that they do not depend on where a seam is.
  const std::size_t start = hra_cell_of(valid.nodes[peak_node(valid)], partition) - first;
  for (std::size_t step = 0; step < count; ++step) {
    const std::size_t cell = (start + step) % count;
    if (!padded.is_ghost[cell]) continue;
    nodes[cell] =
        partition.extent.start +
        (static_cast<double>(first + cell) + draw_ghost_offset(random)) * partition.width();
  }
  const LineSampler sampler(valid.nodes, ensemble.space.along(0), ensemble.interpolation);
  padded.member = resample(valid, sampler, {.nodes = std::move(nodes)});
  // A node that is a rounding error short of the seam is in the first cell, and must lie there too.
  double& foremost = padded.member.nodes.front();
  if (periodic && partition.cell_of(foremost) == partition.cells)
    foremost -= partition.extent.length();

  // With remeshing the padded member is updated. Without it the member's own nodes are, and several
  // of them may share a cell.
  std::vector<std::size_t>& cells = padded.cells_of_updated_nodes;
  if (scheme.remesh) {
    cells.resize(count);
    std::iota(cells.begin(), cells.end(), first);
  } else {
    for (const double node : member.nodes) cells.push_back(hra_cell_of(node, partition));
  }
  return padded;
}

class LineHraMatching final : public Matching {
 public:
  LineHraMatching(Shared<Ensemble> ensemble, Transfers transfers, const HRA& scheme,
                  const Partition& partition, LazyArray<MemberWithGhosts> padded)
      : Matching(std::move(ensemble), std::move(transfers)),
        scheme_(scheme),
        partition_(partition),
        padded_(std::move(padded)) {}

  [[nodiscard]] MovedMember update_member(std::size_t member,
                                          OnEach<Scratch> update) const override {
    if (!scheme_.remesh) return move_own_nodes(compared().members[member], update.nodes);
    const MemberWithGhosts& forecast = padded_[member];
    TracedMember result{with_analysis(forecast.member, update.nodes), forecast.sources,
                        forecast.nodes_added};

    const bool drops_first = scheme_.ghosts == Ghosts::drop;
    if (!drops_first)
      result.added += static_cast<std::size_t>(std::ranges::count(forecast.is_ghost, true));
    delete_and_remesh(result, forecast.member,
                      [&](std::size_t node) { return drops_first && forecast.is_ghost[node]; });
    if (scheme_.ghosts == Ghosts::drop_after_remesh) {
      delete_and_remesh(result, forecast.member, [&](std::size_t node) {
        const std::size_t cell = hra_cell_of(result.member.nodes[node], partition_);
        return forecast.is_ghost[cell - forecast.first_cell];
      });
    }
    return {std::move(result)};
  }

  [[nodiscard]] std::optional<Member> observed(std::size_t member) const override {
    return as_observed(padded_[member], compared().space.along(0));
  }

 private:
  [[nodiscard]] const Layout& layout() const { return transfers().nodes->layout(); }
  [[nodiscard]] bool periodic() const { return partition_.extent.periodic; }

  [[nodiscard]] MovedMember move_own_nodes(const MemberView& member,
                                           std::span<const double> increments) const {
    const Interval ends =
        periodic() ? partition_.extent : Interval{member.nodes.front(), member.nodes.back()};
    return move_over_field(copy(member), layout(), increments, {Space(1, ends)});
  }

  /// The padded member with its new values and positions. The ends of a bounded member stay.
  [[nodiscard]] Member with_analysis(const Member& forecast,
                                     std::span<const double> analysis) const {
    Member result = forecast;
    apply_update_to_fields(layout(), analysis, UpdateForm::analysis, result);
    copy_position(layout(), analysis, result.nodes);
    if (periodic()) return result;
    std::vector<double> shortfall(forecast.nodes.size());
    for (const std::size_t end : {std::size_t{0}, forecast.nodes.size() - 1})
      shortfall[end] += std::exchange(result.nodes[end], forecast.nodes[end]) - forecast.nodes[end];
    correct_for_shortfall(layout(), forecast, compared().space, shortfall, result);
    return result;
  }

  /// Deletes the nodes that are `unwanted` or have passed an end of the forecast, and remeshes.
  void delete_and_remesh(TracedMember& result, const Member& forecast,
                         Callback<bool(std::size_t)> unwanted) const {
    const std::vector<double>& nodes = result.member.nodes;
    std::vector<std::size_t> kept;
    for (std::size_t k = 0; k < nodes.size(); ++k) {
      const bool is_end = !periodic() && (k == 0 || k + 1 == nodes.size());
      const bool is_inside =
          periodic() || (nodes[k] > forecast.nodes.front() && nodes[k] < forecast.nodes.back());
      if (is_end || (is_inside && !unwanted(k))) kept.push_back(k);
    }
    if (!kept.empty()) result.then(select_nodes(result.member, kept));
    result.then(remeshed(result.member, scheme_, compared()));
  }

  HRA scheme_;
  Partition partition_;
  LazyArray<MemberWithGhosts> padded_;
};

}  // namespace

std::unique_ptr<Matching> match_hra_on_line(const HRA& scheme, const Shared<Ensemble>& ensemble,
                                            GhostSeed seed) {
  const Partition partition =
      partition_of(*ensemble, "min_spacing", scheme.limits.min_spacing, Fit::no_wider);
  const LazyArray<MemberWithGhosts> padded(ensemble->size(), [=](std::size_t i) {
    return share(add_ghosts(ensemble->members[i], scheme, *ensemble, partition, seed.stream(i)));
  });
  std::vector<double> centers = uniform_nodes(partition.extent, partition.cells);
  for (std::size_t cell = 0; cell < partition.cells; ++cell)
    centers[cell] += 0.5 * partition.width();

  Layout layout = ensemble->layout(On::nodes);
  layout.add_position(1);
  Transfers transfers = padded_transfers(
      *ensemble, std::move(layout), scheme.remesh ? UpdateForm::analysis : UpdateForm::increment,
      {padded.size(), [padded](std::size_t i) { return padded.hold(i); }}, std::move(centers));
  return std::make_unique<LineHraMatching>(ensemble, std::move(transfers), scheme, partition,
                                           padded);
}

}  // namespace ammenkf::detail
