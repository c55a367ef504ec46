#include "support/random.hpp"

#include <cmath>
#include <initializer_list>

namespace ammenkf::detail {

Random::Random(std::uint64_t seed, Purpose purpose, std::uint64_t cycle, std::uint64_t member)
    : state_(seed) {
  for (const std::uint64_t key : {static_cast<std::uint64_t>(purpose), cycle, member}) {
    state_ = bits() ^ key;
  }
  state_ = bits();
}

std::uint64_t Random::bits() {
  state_ += 0x9e3779b97f4a7c15U;
  std::uint64_t mixed = state_;
  mixed = (mixed ^ (mixed >> 30U)) * 0xbf58476d1ce4e5b9U;
  mixed = (mixed ^ (mixed >> 27U)) * 0x94d049bb133111ebU;
  return mixed ^ (mixed >> 31U);
}

double Random::uniform() { return static_cast<double>(bits() >> 11U) * 0x1p-53; }

// Marsaglia's polar method, which yields two numbers at a time.
double Random::normal() {
  if (spare_normal_) {
    const double spare = *spare_normal_;
    spare_normal_.reset();
    return spare;
  }
  while (true) {
    const double x = 2.0 * uniform() - 1.0;
    const double y = 2.0 * uniform() - 1.0;
    const double square = x * x + y * y;
    if (square > 0.0 && square < 1.0) {
      const double scale = std::sqrt(-2.0 * std::log(square) / square);
      spare_normal_ = y * scale;
      return x * scale;
    }
  }
}

}  // namespace ammenkf::detail
