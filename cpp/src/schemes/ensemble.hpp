#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <mutex>
#include <span>
#include <string>
#include <string_view>
#include <tuple>
#include <vector>

#include "ammenkf/execution.hpp"
#include "mesh/kind.hpp"
#include "mesh/members.hpp"
#include "mesh/sampler.hpp"
#include "schemes/alignment.hpp"
#include "schemes/layout.hpp"
#include "search/surface.hpp"
#include "search/tiling.hpp"

namespace ammenkf::detail {

/// What a scheme needs to know of the analysis.
struct Context {
  Space space;
  std::span<const std::string> updated;  ///< field names; empty means all
  Interpolation interpolation;
  std::uint64_t seed;
  std::uint64_t cycle;
  Execution execution;
  Stages* stages;
  bool as_matrix;  ///< whether the members are wanted on common points, to be looked at
  Alignment* alignment = nullptr;  ///< for Aligned, if it is to last beyond the ensemble
};

/// A member's nodes that are in no cell, in order.
struct Unused {
  std::vector<std::uint32_t> on_mesh;   ///< these are updated like the others
  std::vector<std::uint32_t> off_mesh;  ///< these are left as they are
};

/// Clean members of one kind, with the same fields.
///
/// Only a task may look at a member's arrays, and it keeps none but its own member's.
class Ensemble : public Context {
 public:
  Ensemble(Members members, Context context);
  /// The same members as `physical`, in a space of labels. Their last field, named kPosition, is
  /// their displacement, or if the labels have fewer coordinates than they do, their position.
  Ensemble(Members members, const Ensemble& physical, const Space& labels);

  /// A stage with a task for each member.
  template <class Work>
  auto each(std::string_view activity, Work work) const {  // NOLINT(*-use-nodiscard): may be void
    return stages->each(activity, size(), execution, work);
  }

  [[nodiscard]] const Members& members() const { return members_; }
  [[nodiscard]] const MemberView& operator[](std::size_t member) const { return members_[member]; }
  [[nodiscard]] const Form& form(std::size_t member) const { return forms_[member]; }
  [[nodiscard]] std::size_t size() const { return members_.size(); }
  [[nodiscard]] std::size_t dimension() const { return space.dimension(); }
  /// That of the physical space, in which points are localized.
  [[nodiscard]] std::size_t placed_dimension() const { return placed_dimension_; }
  [[nodiscard]] const MeshKind& kind() const { return *kind_; }
  [[nodiscard]] bool shares_mesh() const { return shares_mesh_; }
  [[nodiscard]] bool in_label_space() const { return in_label_space_; }
  [[nodiscard]] const Unused& unused(std::size_t member) const { return facts_[member].unused; }

  /// As in Kind.
  [[nodiscard]] std::vector<double> side_offsets(const MemberView& mesh) const {
    return kind_->traits.is_conforming ? std::vector<double>()
                                       : kind_of(mesh).geometry.side_offsets(mesh, space);
  }

  /// A stage that finds the members' boundaries, unless they are known.
  void find_outlines() const;
  /// Tells which points are on all of those.
  [[nodiscard]] PointTest on_every_outline() const;
  /// Around one mesh, or all.
  [[nodiscard]] const BoundingBox& box(std::size_t member) const { return facts_[member].box; }
  [[nodiscard]] BoundingBox box() const;

  /// Where the runs of some tiles start, and the last one ends. A run is the work of one task, and
  /// holds about half a member's worth of the ensemble. In memory there is one.
  [[nodiscard]] std::vector<std::size_t> runs(std::size_t tiles) const {
    return stages->in_memory() ? runs_of(tiles, 1) : runs_on_disk(tiles);
  }
  [[nodiscard]] std::vector<std::size_t> runs_on_disk(std::size_t tiles) const {
    return runs_of(tiles, std::max<std::size_t>(2 * size(), 8));
  }

  /// The updated fields on nodes, or on cells. The displacement is always among them.
  [[nodiscard]] Layout layout(On on) const;

  /// A member's columns, as they go on past its mesh. Fields keep their nearest value. The
  /// displacement follows its overall gradient, so that a rigid motion stays rigid.
  [[nodiscard]] std::vector<Extended> extended(std::size_t member, const Layout& layout) const {
    return extended(member, members_[member], layout);
  }
  /// Likewise for an excerpt of it.
  [[nodiscard]] std::vector<Extended> extended(std::size_t member, const MemberView& part,
                                               const Layout& layout) const;

  /// A member's mesh is indexed on the first call, and stays so while anyone holds the result.
  /// Safe on many threads.
  [[nodiscard]] std::shared_ptr<const Sampler> sampler(std::size_t member) const;

 private:
  struct Indexed {
    std::mutex mutex;
    std::weak_ptr<const Sampler> sampler;
    std::shared_ptr<const Sampler> kept;  ///< for the next call, or for all if the mesh is shared
  };

  struct Facts {
    Unused unused;
    BoundingBox box;
    std::vector<Coordinates> trends;  ///< of the displacement

    auto parts() { return std::tie(unused.on_mesh, unused.off_mesh, box, trends); }
  };

  Ensemble(Members members, Context context, const Ensemble* physical);
  /// Whether a member has the first one's cells, and these nodes in the same places.
  [[nodiscard]] bool agrees_at(std::size_t member, const Mask& nodes) const;
  [[nodiscard]] bool agree_at_unused_nodes() const;
  [[nodiscard]] Unused unused_of(std::size_t member, const Mask& used,
                                 const Ensemble* physical) const;

  Members members_;
  std::vector<Form> forms_;
  const MeshKind* kind_ = nullptr;
  std::size_t placed_dimension_;
  bool in_label_space_;
  bool shares_cells_ = false;  ///< and their nodes
  bool shares_mesh_ = false;   ///< and the unused nodes that lie on it
  std::vector<Facts> facts_;
  mutable std::vector<Indexed> indexes_;
  mutable std::unique_ptr<OnDemand<const Surface>> outlines_;
};

}  // namespace ammenkf::detail
