#include "search/hilbert.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <numeric>
#include <utility>

namespace ammenkf::detail {
namespace {

constexpr unsigned kKeyBits = 24;
constexpr unsigned kStepBits = 6;  // a whole number of levels in any dimension
constexpr unsigned kDigitBits = 12;

/// A point's key in the high half, and its index in the low one.
using Entry = std::uint64_t;

/// The curve as a state machine, which turns interleaved coordinates into a distance along it.
/// A state is the corner at which the curve enters a cube, and the axis along which it leaves.
class Hilbert {
 public:
  explicit Hilbert(unsigned dimension)
      : dimension_(dimension),
        spread_(std::size_t{1} << std::min(kDigitBits, kKeyBits / dimension)),
        steps_(std::size_t{dimension} << (dimension + kStepBits)) {
    for (unsigned x = 1; x < spread_.size(); ++x) spread_[x] = spread_[x / 2] << dimension | x % 2;
    for (unsigned row = 0; row < steps_.size(); ++row) steps_[row] = step(row);
  }

  [[nodiscard]] std::size_t cells_per_axis() const { return spread_.size(); }
  [[nodiscard]] unsigned spread(unsigned cell) const { return spread_[cell]; }

  [[nodiscard]] unsigned distance(unsigned interleaved) const {
    constexpr unsigned kMask = (1U << kStepBits) - 1;
    unsigned state = 0;
    unsigned result = 0;
    for (unsigned shift = kKeyBits; shift > 0;) {
      shift -= kStepBits;
      state = steps_[(state & ~kMask) | (interleaved >> shift & kMask)];
      result = result << kStepBits | (state & kMask);
    }
    return result;
  }

 private:
  [[nodiscard]] unsigned rotated(unsigned corner, unsigned by) const {
    by %= dimension_;
    return (corner << by | corner >> (dimension_ - by)) & ((1U << dimension_) - 1);
  }

  /// From a state and a few levels of coordinates, to the next state and those levels' distance.
  [[nodiscard]] std::uint16_t step(unsigned row) const {
    const unsigned corners = (1U << dimension_) - 1;
    unsigned entry = row >> kStepBits & corners;
    unsigned axis = row >> (kStepBits + dimension_);
    unsigned result = 0;
    for (unsigned shift = kStepBits; shift > 0;) {
      shift -= dimension_;
      const unsigned gray = rotated((row >> shift & corners) ^ entry, 2 * dimension_ - axis - 1);
      const unsigned place = gray ^ gray >> 1U ^ gray >> 2U;
      result = result << dimension_ | place;
      const unsigned even = place == 0 ? 0 : (place - 1) & ~1U;
      const unsigned odd = place == 0 ? 0 : (place - 1) | 1U;
      entry ^= rotated(even ^ even >> 1U, axis + 1);
      axis = (axis + static_cast<unsigned>(std::countr_one(odd)) + 1) % dimension_;
    }
    return static_cast<std::uint16_t>((axis << dimension_ | entry) << kStepBits | result);
  }

  unsigned dimension_;
  std::vector<unsigned> spread_;
  std::vector<std::uint16_t> steps_;
};

std::uint32_t index_of(Entry entry) { return static_cast<std::uint32_t>(entry); }

/// Keys the entries within their own box. Returns false if they are all at one place.
bool set_keys(std::span<const float> points, std::size_t dimension, std::span<Entry> entries) {
  static const std::array<Hilbert, kMostAxes> curves{Hilbert(1), Hilbert(2), Hilbert(3)};
  const Hilbert& curve = curves.at(dimension - 1);
  Coordinates low{};
  double size = 0.0;
  for (std::size_t axis = 0; axis < dimension; ++axis) {
    float least = points[index_of(entries.front()) * dimension + axis];
    float most = least;
    for (const Entry entry : entries) {
      least = std::min(least, points[index_of(entry) * dimension + axis]);
      most = std::max(most, points[index_of(entry) * dimension + axis]);
    }
    low[axis] = least;
    size = std::max(size, most - low[axis]);
  }
  if (size == 0.0) return false;
  const double scale = (static_cast<double>(curve.cells_per_axis()) - 0.5) / size;
  for (Entry& entry : entries) {
    unsigned interleaved = 0;
    for (std::size_t axis = 0; axis < dimension; ++axis) {
      const double cell = scale * (points[index_of(entry) * dimension + axis] - low[axis]);
      interleaved |= curve.spread(static_cast<unsigned>(cell)) << axis;
    }
    entry = Entry{curve.distance(interleaved)} << 32U | index_of(entry);
  }
  return true;
}

void sort_by_key(std::span<Entry> entries) {
  constexpr std::size_t kDigits = std::size_t{1} << kDigitBits;
  if (entries.size() < kDigits / 16) {
    std::ranges::sort(entries);
    return;
  }
  const auto pass = [](std::span<const Entry> from, std::span<Entry> to, unsigned shift) {
    std::vector<std::uint32_t> starts(kDigits + 1);
    for (const Entry entry : from) ++starts[(entry >> shift) % kDigits + 1];
    std::partial_sum(starts.begin(), starts.end(), starts.begin());
    for (const Entry entry : from) to[starts[(entry >> shift) % kDigits]++] = entry;
  };
  std::vector<Entry> spare(entries.size());
  pass(entries, spare, 32);
  pass(spare, entries, 32 + kDigitBits);
}

}  // namespace

std::vector<std::uint32_t> hilbert_order(std::span<const float> points, std::size_t dimension) {
  constexpr std::ptrdiff_t kCrowd = 8;
  std::vector<Entry> entries(points.size() / dimension);
  std::iota(entries.begin(), entries.end(), Entry{0});
  std::vector<std::span<Entry>> crowds;
  if (std::ssize(entries) > kCrowd) crowds.emplace_back(entries);
  while (!crowds.empty()) {
    const std::span<Entry> crowd = crowds.back();
    crowds.pop_back();
    if (!set_keys(points, dimension, crowd)) continue;
    sort_by_key(crowd);
    for (auto first = crowd.begin(); crowd.end() - first > kCrowd; ++first) {
      const auto elsewhere = [key = *first >> 32U](Entry entry) { return entry >> 32U != key; };
      if (elsewhere(first[kCrowd])) continue;
      const auto last = std::find_if(first, crowd.end(), elsewhere);
      crowds.emplace_back(first, last);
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
