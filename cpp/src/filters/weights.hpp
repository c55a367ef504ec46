#pragma once

#include <cstddef>
#include <vector>

namespace ammenkf::detail {

/// Some columns of a (members, stride) matrix, and where their update goes.
struct Columns {
  const double* in;
  double* out;  ///< may be `in`
  std::size_t count;
  std::size_t stride;

  [[nodiscard]] Columns part(std::size_t begin, std::size_t end) const {
    return {in + begin, out + begin, end - begin, stride};
  }
};

/// An update in ensemble space: with A the states less the first, it gives first + (scale + left
/// right) A. The factors stay apart when that is cheaper, so many members and few observations cost
/// little.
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
