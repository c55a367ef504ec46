#pragma once

#include <cstddef>
#include <span>
#include <string>
#include <vector>

#include "ammenkf/analysis.hpp"
#include "state/member_state.hpp"
#include "state/on_each.hpp"

/// Gives each member back its integrals. See "Conservation" in docs/method.md.
namespace ammenkf::detail {

/// The weight V_k of each node and each cell in an integral Σ V_k u_k.
using Quadrature = OnEach<std::vector<double>>;

/// The quadrature of a member as the caller gives it, for the nodes or cells that have fields.
Quadrature quadrature_of(const MemberView& member, const Space& space);

/// What became of one member's integrals.
struct IntegralReport {
  std::vector<double> changes;  ///< for each reported field, summed over its components
  /// For each conserved field, the size of the correction over that of the update.
  std::vector<double> taken_back;
  std::size_t not_kept = 0;  ///< the components whose bounds left no room for the correction
};

/// Restores the forecast's integrals of the conserved fields, and then measures by how much the
/// integrals of the `reported` fields have changed.
IntegralReport conserve_integrals(const MemberView& forecast, const Quadrature& forecast_quadrature,
                                  std::span<const std::string> reported, const Space& space,
                                  const AnalysisOptions& options, UpdatedMember& updated);

}  // namespace ammenkf::detail
