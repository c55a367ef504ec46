#include "search/hilbert.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <numeric>
#include <utility>

namespace ammenkf::detail {
namespace {

/// The bits of a distance along the curve. A float has no more, and they divide among 1 to 3 axes.
constexpr unsigned kKeyBits = 24;
/// The bits that one transition consumes, which are a whole number of levels in any dimension.
constexpr unsigned kStepBits = 6;
/// The bits that one pass of the radix sort takes. Two passes sort a key, and the counts of one
/// pass take 16 kB, which stay in the first-level cache.
constexpr unsigned kDigitBits = 12;

/// A point's key in the high half, and its index in the low one.
using KeyedPoint = std::uint64_t;

/// The curve as a state machine, which turns interleaved coordinates into a distance along it.
/// A state is the corner at which the curve enters a cube, and the axis along which it leaves.
class HilbertCurve {
 public:
  explicit HilbertCurve(unsigned dimension)
      : dimension_(dimension),
        spread_bits_(std::size_t{1} << std::min(kDigitBits, kKeyBits / dimension)),
        transitions_(std::size_t{dimension} << (dimension + kStepBits)) {
    for (unsigned x = 1; x < spread_bits_.size(); ++x)
      spread_bits_[x] = spread_bits_[x / 2] << dimension | x % 2;
    for (unsigned row = 0; row < transitions_.size(); ++row) transitions_[row] = transition(row);
  }

  [[nodiscard]] std::size_t cells_per_axis() const { return spread_bits_.size(); }
  /// Moves bit k of a cell's index to bit k × dimension, ready to be interleaved.
  [[nodiscard]] unsigned spread_bits(unsigned cell) const { return spread_bits_[cell]; }

  [[nodiscard]] unsigned distance(unsigned interleaved) const {
    constexpr unsigned kMask = (1U << kStepBits) - 1;
    unsigned state = 0;
    unsigned result = 0;
    for (unsigned shift = kKeyBits; shift > 0;) {
      shift -= kStepBits;
      state = transitions_[(state & ~kMask) | (interleaved >> shift & kMask)];
      result = result << kStepBits | (state & kMask);
    }
    return result;
  }

 private:
  [[nodiscard]] unsigned rotated(unsigned corner, unsigned places) const {
    places %= dimension_;
    return (corner << places | corner >> (dimension_ - places)) & ((1U << dimension_) - 1);
  }

  /// One row of the table of transitions. The low kStepBits bits of `row` are coordinates, and the
  /// rest are a state. The low kStepBits bits of the result are distance, and the rest are the next
  /// state.
  [[nodiscard]] std::uint16_t transition(unsigned row) const {
    const unsigned corners = (1U << dimension_) - 1;
    unsigned entry = row >> kStepBits & corners;
    unsigned axis = row >> (kStepBits + dimension_);
    unsigned result = 0;
    for (unsigned shift = kStepBits; shift > 0;) {
      shift -= dimension_;
      // In the cube's own frame, the curve visits the subcubes in the order of the Gray code.
      const unsigned gray = rotated((row >> shift & corners) ^ entry, 2 * dimension_ - axis - 1);
      const unsigned rank = gray ^ gray >> 1U ^ gray >> 2U;
      result = result << dimension_ | rank;
      // The subcube's rank decides its corner of entry and its axis of exit.
      const unsigned even = rank == 0 ? 0 : (rank - 1) & ~1U;
      const unsigned odd = rank == 0 ? 0 : (rank - 1) | 1U;
      entry ^= rotated(even ^ even >> 1U, axis + 1);
      axis = (axis + static_cast<unsigned>(std::countr_one(odd)) + 1) % dimension_;
    }
    return static_cast<std::uint16_t>((axis << dimension_ | entry) << kStepBits | result);
  }

  unsigned dimension_;
  std::vector<unsigned> spread_bits_;
  std::vector<std::uint16_t> transitions_;
};

std::uint32_t index_of(KeyedPoint entry) { return static_cast<std::uint32_t>(entry); }

/// Sets each entry's key to its distance along a curve through the cube around these entries.
/// Returns false if they are all at one place.
bool set_keys(std::span<const float> points, std::size_t dimension, std::span<KeyedPoint> entries) {
  static const std::array<HilbertCurve, kMostAxes> curves{HilbertCurve(1), HilbertCurve(2),
                                                          HilbertCurve(3)};
  const HilbertCurve& curve = curves.at(dimension - 1);
  Coordinates low{};
  double size = 0.0;
  for (std::size_t axis = 0; axis < dimension; ++axis) {
    float lowest = points[index_of(entries.front()) * dimension + axis];
    float highest = lowest;
    for (const KeyedPoint entry : entries) {
      lowest = std::min(lowest, points[index_of(entry) * dimension + axis]);
      highest = std::max(highest, points[index_of(entry) * dimension + axis]);
    }
    low[axis] = lowest;
    size = std::max(size, highest - low[axis]);
  }
  if (size == 0.0) return false;
  const double scale = (static_cast<double>(curve.cells_per_axis()) - 0.5) / size;
  for (KeyedPoint& entry : entries) {
    unsigned interleaved = 0;
    for (std::size_t axis = 0; axis < dimension; ++axis) {
      const double cell = scale * (points[index_of(entry) * dimension + axis] - low[axis]);
      interleaved |= curve.spread_bits(static_cast<unsigned>(cell)) << axis;
    }
    entry = KeyedPoint{curve.distance(interleaved)} << 32U | index_of(entry);
  }
  return true;
}

void sort_by_key(std::span<KeyedPoint> entries) {
  constexpr std::size_t kDigits = std::size_t{1} << kDigitBits;
  // For few entries, a comparison sort costs less than clearing the radix sort's counts.
  if (entries.size() < kDigits / 16) {
    std::ranges::sort(entries);
    return;
  }
  const auto counting_sort = [](std::span<const KeyedPoint> from, std::span<KeyedPoint> to,
                                unsigned shift) {
    std::vector<std::uint32_t> starts(kDigits + 1);
    for (const KeyedPoint entry : from) ++starts[(entry >> shift) % kDigits + 1];
    std::partial_sum(starts.begin(), starts.end(), starts.begin());
    for (const KeyedPoint entry : from) to[starts[(entry >> shift) % kDigits]++] = entry;
  };
  std::vector<KeyedPoint> buffer(entries.size());
  counting_sort(entries, buffer, 32);
  counting_sort(buffer, entries, 32 + kDigitBits);
}

}  // namespace

std::vector<std::uint32_t> hilbert_order(std::span<const float> points, std::size_t dimension) {
  // Points that share a cell of the curve are ordered again, on a curve through their own cube,
  // unless they are so few that they fit in one group of a BoxTree.
  constexpr std::ptrdiff_t kMostPerCell = 8;
  std::vector<KeyedPoint> entries(points.size() / dimension);
  std::iota(entries.begin(), entries.end(), KeyedPoint{0});
  std::vector<std::span<KeyedPoint>> clusters;
  if (std::ssize(entries) > kMostPerCell) clusters.emplace_back(entries);
  while (!clusters.empty()) {
    const std::span<KeyedPoint> cluster = clusters.back();
    clusters.pop_back();
    if (!set_keys(points, dimension, cluster)) continue;
    sort_by_key(cluster);
    for (auto first = cluster.begin(); cluster.end() - first > kMostPerCell; ++first) {
      const auto in_another_cell = [key = *first >> 32U](KeyedPoint entry) {
        return entry >> 32U != key;
      };
      if (in_another_cell(first[kMostPerCell])) continue;
      const auto last = std::find_if(first, cluster.end(), in_another_cell);
      clusters.emplace_back(first, last);
      first = last - 1;
    }
  }
  std::vector<std::uint32_t> order(entries.size());
  std::ranges::transform(entries, order.begin(), index_of);
  return order;
}

std::vector<std::uint32_t> hilbert_order(std::span<const double> points, std::size_t dimension,
                                         const BoundingBox& box) {
  const double scale = 1.0 / box.size(box.longest_axis());
  std::vector<float> scaled(points.size());
  for (std::size_t axis = 0; axis < dimension; ++axis) {
    for (std::size_t k = axis; k < points.size(); k += dimension)
      scaled[k] =
          static_cast<float>(std::min(1.0, std::max(0.0, (points[k] - box.low[axis]) * scale)));
  }
  return hilbert_order(scaled, dimension);
}

}  // namespace ammenkf::detail
