#pragma once

#include <cstddef>
#include <vector>

namespace ammenkf::detail {

/// Some columns of a (members, stride) matrix of states, and the place for their update.
struct Columns {
  const double* in;
  double* out;  ///< may be the same as `in`
  std::size_t count;
  std::size_t stride;

  [[nodiscard]] const double* in_row(std::size_t member) const { return in + member * stride; }
  [[nodiscard]] double* out_row(std::size_t member) const { return out + member * stride; }

  [[nodiscard]] Columns part(std::size_t begin, std::size_t end) const {
    return {in + begin, out + begin, end - begin, stride};
  }
};

/// A linear update in ensemble space. With x₀ the first member and D the members less x₀,
///
///     updated = x₀ + (scale I + left right) D
///
/// D is exactly zero where the members agree, so such values do not change by a bit. The two
/// factors are kept apart when that is cheaper, so many members with few observations cost little.
struct Weights {
  std::size_t members;
  std::size_t rank;
  double scale;
  std::vector<double> left;   ///< (members, rank)
  std::vector<double> right;  ///< (rank, members); empty when `left` is the whole product

  /// Returns false, and leaves the output unfinished, if the input is not finite.
  [[nodiscard]] bool apply(const Columns& columns) const;
};

}  // namespace ammenkf::detail
