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
  chebyshev,  ///< second-order Runge-Kutta-Chebyshev, which picks its own steps and stages
};

/// A flow that is solved on nodes that move with u. The mesh is remeshed after any step that breaks
/// the limits. Other fields are passive: each node keeps its values.
struct LineModel {
  Flow flow;
  MeshLimits limits;
  /// The longest time step. It is optional for the Chebyshev integrator only.
  std::optional<double> time_step;
  Integrator integrator = Integrator::euler;
  /// The number of nodes in a finite difference: odd, from 3 to 13. With 3, the fourth derivative
  /// is the second difference taken twice.
  std::size_t stencil = 3;
  Interpolation interpolation = Interpolation::linear;  ///< gives new nodes their values
};

/// Throws std::invalid_argument for a value out of range or an unstable time step.
void validate(const LineModel& model);

/// The error that a model throws when a member's solution stops being finite or physical.
class BlowUp : public std::runtime_error {
 public:
  explicit BlowUp(std::size_t member)
      : std::runtime_error("the solution for member " + std::to_string(member) + " blew up"),
        member_(member) {}

  [[nodiscard]] std::size_t member() const { return member_; }

 private:
  std::size_t member_;
};

/// Returns the members advanced by `duration`, each on one thread.
std::vector<Member> advance(const LineModel& model, std::span<const MemberView> members,
                            double duration, const Execution& execution = {});

}  // namespace ammenkf::detail
