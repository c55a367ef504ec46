#pragma once

#include <cstddef>
#include <memory>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "out_of_core/stages.hpp"

namespace ammenkf::detail {

/// Large values that tasks leave for later stages: in a vector in memory, and in files on disk.
/// An entry may have several parts, which are read separately. Copies of a store share its entries.
template <class T>
class BlobStore {
 public:
  /// The stages must outlive the store.
  BlobStore(Stages& stages, std::string_view name, std::size_t entries)
      : stages_(&stages),
        name_(name),
        prefix_(stages.next_prefix()),
        entries_(std::make_shared<Entries>(stages.in_memory() ? entries : 0)) {}

  /// Stores an entry whose parts are `make_part(0)`, `make_part(1)` and so on.
  void put(std::size_t entry, std::size_t parts, Callback<T(std::size_t)> make_part) const {
    if (stages_->in_memory()) {
      for (std::size_t part = 0; part < parts; ++part)
        (*entries_)[entry].push_back(std::make_shared<T>(make_part(part)));
      return;
    }
    Archive::write(file_of(entry), parts, [&](Archive& archive, std::size_t part) {
      T value = make_part(part);
      serialize(archive, value);
    });
  }

  /// Stores an entry of one part.
  void put(std::size_t entry, T value) const {
    put(entry, 1, [&](std::size_t) { return std::move(value); });
  }

  [[nodiscard]] Shared<T> get(std::size_t entry, std::size_t part = 0) const {
    return load(entry, part);
  }

  /// Moves a part out of the store. Only its last reader may do so.
  [[nodiscard]] T take(std::size_t entry, std::size_t part = 0) const {
    return std::move(*load(entry, part));
  }

  /// Frees all entries, once no later stage reads them.
  void clear() const {
    entries_->clear();
    stages_->remove_files(prefix_);
  }

 private:
  using Entries = std::vector<std::vector<std::shared_ptr<T>>>;

  [[nodiscard]] ScratchFile file_of(std::size_t entry) const {
    return {prefix_ + std::to_string(entry), std::string(name_)};
  }

  [[nodiscard]] std::shared_ptr<T> load(std::size_t entry, std::size_t part) const {
    if (stages_->in_memory()) return (*entries_)[entry][part];
    auto value = std::make_shared<T>();
    Archive::read(file_of(entry), part, [&](Archive& archive) { serialize(archive, *value); });
    return value;
  }

  Stages* stages_;
  std::string_view name_;  ///< a literal
  std::string prefix_;
  std::shared_ptr<Entries> entries_;
};

}  // namespace ammenkf::detail
