#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <stdexcept>
#include <string>
#include <vector>

#include "ammenkf/execution.hpp"
#include "ammenkf/interval.hpp"
#include "ammenkf/member.hpp"
#include "ammenkf/mesh.hpp"

namespace ammenkf::detail {

enum class Equation : std::uint8_t {
  burgers,               ///< u_t + u u_z = viscosity u_zz
  kuramoto_sivashinsky,  ///< u_t + u u_z = -u_zz - viscosity u_zzzz
};

/// An equation for the field "u" on a periodic interval.
struct Flow {
  Equation equation = Equation::burgers;
  double viscosity = 0.0;
  Interval domain;
};

enum class Integrator : std::uint8_t {
  euler,      ///< first order, in equal steps; for the three-point stencil only
  chebyshev,  ///< second order, in steps that it picks, with as many stages as keep them stable
};

/// A flow solved on nodes that move with u, remeshed after any step that breaks the limits.
/// Other fields ride along on the nodes.
struct LineModel {
  Flow flow;
  MeshLimits limits;
  /// The longest step. Only the Chebyshev integrator can do without one.
  std::optional<double> time_step;
  Integrator integrator = Integrator::euler;
  /// Nodes in a derivative: from 5 to 13 and odd, or 3 for the second difference, taken twice for
  /// the fourth.
  std::size_t stencil = 3;
  Interpolation interpolation = Interpolation::linear;  ///< for new nodes
};

/// Throws std::invalid_argument for a value out of range or an unstable time step.
void validate(const LineModel& model);

/// A member's values stopped being finite.
class BlowUp : public std::runtime_error {
 public:
  explicit BlowUp(std::size_t member)
      : std::runtime_error("the solution for member " + std::to_string(member) + " blew up"),
        member_(member) {}

  [[nodiscard]] std::size_t member() const { return member_; }

 private:
  std::size_t member_;
};

/// The members `duration` later, advanced side by side on threads.
std::vector<Member> advance(const LineModel& model, std::span<const MemberView> members,
                            double duration, const Execution& execution = {});

}  // namespace ammenkf::detail
