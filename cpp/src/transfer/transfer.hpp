#pragma once

#include <cstddef>
#include <memory>
#include <span>
#include <utility>
#include <vector>

#include "state/ensemble.hpp"
#include "support/cache_aligned.hpp"
#include "support/interface.hpp"

/// Finds u_j(x), the value of every member j at the points x where some member is updated.
///
/// A node or cell is updated in one of two ways. Either all members are projected on *common
/// points*, where they form a matrix, and the member reads its update back from that matrix. Or the
/// point is updated *pointwise*: all members are evaluated right there. A Transfer says which.
namespace ammenkf::detail {

/// One member as a transfer has projected it.
struct Projection {
  Scratch row;           ///< its values at the common points, as (width, common points)
  Indices extrapolated;  ///< the common points that are off its mesh
  Indices pointwise;     ///< its own nodes or cells that are updated pointwise
};

/// Transfers the variables on the members' nodes, or those in their cells. Several threads may work
/// on different members at once. The ensemble must outlive the transfer.
class Transfer : public Interface {
 public:
  Transfer(Layout layout, UpdateForm form, std::size_t common_points)
      : layout_(std::move(layout)),
        form_(form),
        common_points_(layout_.width > 0 ? common_points : 0) {}

  [[nodiscard]] const Layout& layout() const { return layout_; }
  /// Whether the analysis or the increment returns to a member.
  [[nodiscard]] UpdateForm form() const { return form_; }
  [[nodiscard]] std::size_t common_points() const { return common_points_; }

  [[nodiscard]] virtual Projection project(std::size_t member) = 0;

  /// Where the common points are localized, as (common points, dimension). In label space,
  /// `mean_position` is the ensemble mean of the position at the common nodes.
  [[nodiscard]] virtual std::vector<double> locations(
      std::span<const double> /*mean_position*/) const {
    return {};
  }

  /// The common points that must not be updated, in ascending order.
  [[nodiscard]] virtual Indices excluded_points() const { return {}; }

  /// Takes a member's row of the updated matrix to the member's own points, as (width, points). A
  /// point that the matrix does not reach gets NaN.
  [[nodiscard]] virtual Scratch project_back(std::size_t /*member*/, Scratch row) { return row; }

 protected:
  [[nodiscard]] Scratch blank_row() const { return Scratch(layout_.width * common_points_); }

 private:
  Layout layout_;
  UpdateForm form_;
  std::size_t common_points_;
};

using Transfers = OnEach<std::unique_ptr<Transfer>>;

/// Has no common points, and updates every node or cell pointwise. This is the default.
std::unique_ptr<Transfer> pointwise_transfer(const Ensemble& ensemble, On on);

/// For members that share their mesh, and so are a matrix as they stand.
std::unique_ptr<Transfer> shared_mesh_transfer(const Ensemble& ensemble, On on, UpdateForm form);

/// `Transfer::locations` for common points that are the nodes or the cells of a mesh. A label is
/// localized where the ensemble has its material on average.
std::vector<double> locations_on_mesh(const MemberView& mesh, On on, const Space& space,
                                      std::span<const double> mean_position);

}  // namespace ammenkf::detail
