#include "schemes/block.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "ammenkf/observations.hpp"
#include "mesh/member.hpp"

namespace ammenkf::detail {

Layout::Layout(std::span<const FieldView> fields, std::span<const std::string> updated) {
  for (const FieldView& field : fields) {
    if (updated.empty() || std::ranges::find(updated, field.name) != updated.end()) {
      slots.push_back({field.name, width, field.components});
      width += field.components;
    }
  }
}

Layout Layout::with_position(std::size_t dimension) const {
  Layout layout = *this;
  layout.slots.push_back({std::string(kPosition), width, dimension});
  layout.width += dimension;
  return layout;
}

Block::Block(Layout layout, std::size_t members, std::vector<double> locations,
             std::size_t dimension)
    : layout_(std::move(layout)),
      members_(members),
      points_(locations.size() / dimension),
      locations_(std::move(locations)),
      values_(members * points_ * layout_.width, std::numeric_limits<double>::quiet_NaN()) {}

std::span<double> Block::row(std::size_t member) {
  return std::span(values_).subspan(member * points_ * layout_.width, points_ * layout_.width);
}

std::span<const double> Block::row(std::span<const double> matrix, std::size_t member) const {
  return matrix.subspan(member * points_ * layout_.width, points_ * layout_.width);
}

std::size_t Block::fill_uncovered() {
  const std::size_t columns = points_ * layout_.width;
  std::vector<bool> has_gap(columns);
  for (std::size_t i = 0; i < members_; ++i) {
    for (std::size_t j = 0; j < columns; ++j) {
      if (std::isnan(values_[i * columns + j])) has_gap[j] = true;
    }
  }
  std::size_t filled = 0;
  for (std::size_t j = 0; j < columns; ++j) {
    if (!has_gap[j]) continue;
    double mean = 0.0;
    std::size_t covering = 0;
    for (std::size_t i = 0; i < members_; ++i) {
      const double value = values_[i * columns + j];
      if (!std::isnan(value)) mean += (value - mean) / static_cast<double>(++covering);
    }
    for (std::size_t i = 0; i < members_; ++i) {
      if (std::isnan(values_[i * columns + j])) values_[i * columns + j] = mean;
    }
    if (j % layout_.width != 0) continue;
    filled += covering > 0 ? members_ - covering : 0;
    if (covering == 0) abandoned_.push_back(j / layout_.width);
  }
  return filled;
}

void pack(const Layout& layout, const MemberView& member, std::span<double> numbers) {
  for (const Slot& slot : layout.slots) {
    const std::span<const double> values =
        slot.name == kPosition ? member.nodes : field_of(member, slot.name).values;
    for (std::size_t i = 0; i < values.size() / slot.components; ++i) {
      std::copy_n(&values[i * slot.components], slot.components,
                  &numbers[i * layout.width + slot.offset]);
    }
  }
}

void unpack(const Layout& layout, std::span<const double> numbers, Returned returned,
            Member& member) {
  for (const Slot& slot : layout.slots) {
    std::vector<double>& values =
        slot.name == kPosition ? member.nodes : field_of(member, slot.name).values;
    for (std::size_t i = 0; i < values.size() / slot.components; ++i) {
      for (std::size_t c = 0; c < slot.components; ++c) {
        const double number = numbers[i * layout.width + slot.offset + c];
        double& value = values[i * slot.components + c];
        if (!std::isnan(number)) value = returned == Returned::increment ? value + number : number;
      }
    }
  }
}

}  // namespace ammenkf::detail
