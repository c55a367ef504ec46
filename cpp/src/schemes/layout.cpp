#include "schemes/layout.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "ammenkf/observations.hpp"
#include "mesh/member.hpp"

namespace ammenkf::detail {

void Layout::add(std::string name, std::size_t components) {
  slots.push_back({std::move(name), width, components});
  width += components;
}

Layout Layout::with_position(std::size_t dimension) const {
  Layout layout = *this;
  layout.add(std::string(kPosition), dimension);
  return layout;
}

std::vector<Column> Layout::columns_of(const MemberView& member) const {
  std::vector<Column> columns;
  for (const Slot& slot : slots) {
    const bool nodes = slot.name == kPosition &&
                       std::ranges::count(member.fields, kPosition, &FieldView::name) == 0;
    const std::span<const double> values =
        nodes ? member.nodes : field_of(member, slot.name).values;
    for (std::size_t c = 0; c < slot.components; ++c)
      columns.push_back({&values[c], slot.components});
  }
  return columns;
}

void pack(const Layout& layout, const MemberView& member, std::span<double> numbers) {
  for (std::size_t k = 0; const Column column : layout.columns_of(member)) {
    const std::size_t points = numbers.size() / layout.width;
    for (std::size_t i = 0; i < points; ++i) numbers[k++] = column[i];
  }
}

void unpack(const Layout& layout, std::span<const double> numbers, Returned returned,
            Member& member) {
  for (const Slot& slot : layout.slots) {
    std::vector<double>& values =
        slot.name == kPosition ? member.nodes : field_of(member, slot.name).values;
    const std::size_t points = values.size() / slot.components;
    for (std::size_t c = 0; c < slot.components; ++c) {
      for (std::size_t i = 0; i < points; ++i) {
        const double number = numbers[(slot.offset + c) * points + i];
        double& value = values[i * slot.components + c];
        if (!std::isnan(number)) value = returned == Returned::increment ? value + number : number;
      }
    }
  }
}

}  // namespace ammenkf::detail
