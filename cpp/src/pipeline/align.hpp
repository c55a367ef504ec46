#pragma once

#include <string>
#include <vector>

#include "out_of_core/stages.hpp"
#include "state/ensemble.hpp"

namespace ammenkf::detail {

/// The labels of the Aligned scheme. They are not material labels: a node's label is the place to
/// which registration maps it in the most central member. They are found in the first step, and
/// kept through the others.
struct Alignment {
  std::vector<std::string> fields;        ///< to register on; none means all that are updated
  LazyArray<std::vector<double>> labels;  ///< of each clean member; empty until they are found
  double explained = 0.0;  ///< the fraction of the members' squared differences that they remove
};

/// Registers the members' `fields` on those of the most central member. `is_fixed` tells where the
/// boundary is a wall. The ensemble must outlive the result.
Alignment align_members(Stages& stages, const Ensemble& ensemble,
                        const std::vector<std::string>& fields, const PointTest& is_fixed);

}  // namespace ammenkf::detail
