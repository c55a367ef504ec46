// HRA in 1-D: cells that hold at most one node each, a ghost in every empty one, and positions
// that are updated with the values.

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "mesh/line.hpp"
#include "mesh/member.hpp"
#include "mesh/remesh.hpp"
#include "mesh/resample.hpp"
#include "schemes/hra.hpp"
#include "schemes/padded.hpp"
#include "schemes/partition.hpp"
#include "support/parallel.hpp"
#include "support/random.hpp"

namespace ammenkf::detail {
namespace {

class LineHra final : public PaddedMatching {
 public:
  LineHra(const HRA& scheme, const Ensemble& ensemble)
      : PaddedMatching(ensemble, true),
        scheme_(scheme),
        partition_(ensemble, "min_spacing", scheme.limits.min_spacing, Fit::no_wider),
        records_(ensemble.size()) {
    std::vector<Padded> all(ensemble.size());
    parallel_for(all.size(), ensemble.execution, [&](std::size_t i) { all[i] = pad(i); });
    std::vector<double> centers = even_nodes(partition_.extent, partition_.cells);
    for (std::size_t k = 0; k < partition_.cells; ++k) centers[k] += 0.5 * partition_.width();
    assemble(std::move(all), std::move(centers));
  }

  [[nodiscard]] Restored restore(std::size_t member, const Updates& updates) const override {
    if (!scheme_.remesh) return on_own_nodes(member, updates);
    const Record& record = records_[member];
    Member updated = with_row(member, blocks().front().row(updates.front(), member));
    const std::vector<double>& before = padded(member).member.nodes;
    if (!periodic()) {
      std::vector<double> overshoots(before.size());
      for (const std::size_t end : {std::size_t{0}, before.size() - 1})
        overshoots[end] += std::exchange(updated.nodes[end], before[end]) - before[end];
      bring_back(blocks().front().layout(), padded(member).member, overshoots, updated);
    }
    std::size_t added = record.nodes_added;
    // Deletes the nodes that have passed a bounded member's end, and those that `drops`.
    const auto remesh_without = [&](const Member& from, auto drops) {
      std::vector<std::size_t> kept;
      for (std::size_t k = 0; k < from.nodes.size(); ++k) {
        const bool end = !periodic() && (k == 0 || k + 1 == from.nodes.size());
        const bool inside =
            periodic() || (from.nodes[k] > before.front() && from.nodes[k] < before.back());
        if (end || (inside && !drops(k))) kept.push_back(k);
      }
      return remesh(kept.empty() ? from : select_nodes(from, kept), ensemble().domain,
                    scheme_.limits, ensemble().interpolation, added);
    };

    if (scheme_.ghosts == Ghosts::drop) {
      updated = remesh_without(updated, [&](std::size_t k) { return record.ghost[k]; });
      return {std::move(updated), added};
    }
    added += static_cast<std::size_t>(std::count(record.ghost.begin(), record.ghost.end(), true));
    updated = remesh_without(updated, [](std::size_t) { return false; });
    if (scheme_.ghosts == Ghosts::drop_after_remesh) {
      updated = remesh_without(updated, [&](std::size_t k) {
        return record.ghost[cell_of(updated.nodes[k]) - padded(member).first];
      });
    }
    return {std::move(updated), added};
  }

 private:
  struct Record {
    std::vector<bool> ghost;      ///< for each node of the padded member
    std::size_t nodes_added = 0;  ///< to make a member valid before matching
  };

  [[nodiscard]] bool periodic() const { return partition_.extent.periodic; }

  /// On a bounded domain, the far end has a cell of its own.
  [[nodiscard]] std::size_t cell_of(double position) const {
    const std::size_t cell = partition_.cell_of(position);
    return periodic() ? cell % partition_.cells : cell;
  }

  /// Each node takes the increment of its cell, which it may share if the mesh is not valid.
  [[nodiscard]] Restored on_own_nodes(std::size_t member, const Updates& updates) const {
    const Block& block = blocks().front();
    const std::size_t width = block.layout().width;
    const std::span<const double> before = block.row(block.values(), member);
    const std::span<const double> after = block.row(updates.front(), member);
    Restored restored{.member = copy(ensemble().members[member])};
    const std::vector<double>& nodes = restored.member.nodes;
    std::vector<double> increments(nodes.size() * width);
    for (std::size_t j = 0; j < increments.size(); ++j) {
      const std::size_t at = cell_of(nodes[j / width]) * width + j % width;
      increments[j] = after[at] - before[at];
    }
    const Interval ends = periodic() ? partition_.extent : Interval{nodes.front(), nodes.back()};
    restored.moves_shortened = apply_with_moves(block.layout(), increments, ValuesOf::place, ends,
                                                always_fixed, restored.member);
    return restored;
  }

  [[nodiscard]] double ghost_position(std::size_t cell, Random& random) const {
    return partition_.extent.start +
           (static_cast<double>(cell) + ghost_offset(random)) * partition_.width();
  }

  [[nodiscard]] Padded pad(std::size_t index) {
    Record& record = records_[index];
    const MemberView& given = ensemble().members[index];
    const Member valid = scheme_.remesh ? remesh(given, ensemble().domain, scheme_.limits,
                                                 ensemble().interpolation, record.nodes_added)
                                        : copy(given);
    const std::size_t first = periodic() ? 0 : cell_of(valid.nodes.front());
    const std::size_t count =
        periodic() ? partition_.cells : cell_of(valid.nodes.back()) + 1 - first;

    std::vector<double> nodes(count);
    record.ghost.assign(count, true);
    for (const double position : valid.nodes) {
      const std::size_t cell = cell_of(position) - first;
      nodes[cell] = position;
      record.ghost[cell] = false;
    }
    // Ghosts are drawn from the member's peak onward, so that they do not depend on the seam.
    const Field& lead = valid.fields.front();
    const auto peak =
        static_cast<std::size_t>(std::ranges::max_element(lead.values) - lead.values.begin());
    const std::size_t start = cell_of(valid.nodes[peak / lead.components]) - first;
    Random random(ensemble().seed, Purpose::ghosts, ensemble().cycle, index);
    for (std::size_t step = 0; step < count; ++step) {
      const std::size_t cell = (start + step) % count;
      if (record.ghost[cell]) nodes[cell] = ghost_position(first + cell, random);
    }
    Padded result{resample(valid, ensemble().domain, {.nodes = std::move(nodes)}, {},
                           ensemble().interpolation),
                  first};
    // A node a rounding error short of the seam is in the first cell, and must be near it too.
    double& foremost = result.member.nodes.front();
    if (periodic() && partition_.cell_of(foremost) == partition_.cells) {
      foremost -= partition_.extent.length();
    }
    return result;
  }

  HRA scheme_;
  Partition partition_;
  std::vector<Record> records_;
};

}  // namespace

std::unique_ptr<Matching> match_on_line(const HRA& scheme, const Ensemble& ensemble) {
  return std::make_unique<LineHra>(scheme, ensemble);
}

}  // namespace ammenkf::detail
