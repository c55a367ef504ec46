#pragma once

#include <cstddef>
#include <cstdint>
#include <cstdio>
#include <map>
#include <optional>
#include <string>
#include <tuple>
#include <type_traits>
#include <utility>
#include <vector>

#include "out_of_core/fields.hpp"
#include "support/callback.hpp"

/// Scratch files, which only the build that wrote them reads again. One function, `serialize`, both
/// writes a value and reads it. It knows plain structs and the standard containers. A class with
/// private data lists that data in a function `parts()`.
namespace ammenkf::detail {

/// A scratch file, and the name of the stage or store whose data it holds.
struct ScratchFile {
  std::string path;
  std::string name;
};

/// An open scratch file. A failure of the file system throws std::system_error.
class Archive {
 public:
  /// Writes a file in parts that can be read separately. The file appears whole or not at all.
  static void write(const ScratchFile& file, std::size_t parts,
                    Callback<void(Archive&, std::size_t)> write_part);
  /// Reads one part. Throws std::runtime_error if the file was written under another name.
  static void read(const ScratchFile& file, std::size_t part, Callback<void(Archive&)> read_part);

  [[nodiscard]] bool is_reading() const { return direction_ == Direction::reading; }
  void bytes(void* data, std::size_t count);

  /// Writes the size of a container and returns it, or reads and returns the stored size.
  std::size_t size(std::size_t current) {
    bytes(&current, sizeof current);
    return current;
  }

 private:
  enum class Direction : std::uint8_t { reading, writing };

  Archive(std::FILE* file, const std::string& path, Direction direction)
      : file_(file), path_(path), direction_(direction) {}

  std::FILE* file_;
  const std::string& path_;
  Direction direction_;
};

/// A value that is too large to be worth storing. After a trip through a file it is empty.
template <class T>
struct InMemoryOnly {
  T value;
};

template <class T>
void serialize(Archive& /*archive*/, InMemoryOnly<T>& /*skipped*/) {}

template <class T>
concept PlainBytes = std::is_trivially_copyable_v<T> && !std::is_pointer_v<T>;

template <class T>
void serialize(Archive& archive, T& value) {
  const auto serialize_all = [&](auto&... fields) { (serialize(archive, fields), ...); };
  if constexpr (PlainBytes<T>) {
    archive.bytes(&value, sizeof value);
  } else if constexpr (std::is_aggregate_v<T>) {
    visit_fields(value, serialize_all);
  } else {
    std::apply(serialize_all, value.parts());
  }
}

inline void serialize(Archive& archive, std::string& text) {
  text.resize(archive.size(text.size()));
  archive.bytes(text.data(), text.size());
}

template <class T, class Allocator>
void serialize(Archive& archive, std::vector<T, Allocator>& items) {
  items.resize(archive.size(items.size()));
  if constexpr (PlainBytes<T>) {
    archive.bytes(items.data(), items.size() * sizeof(T));
  } else {
    for (T& item : items) serialize(archive, item);
  }
}

template <class First, class Second>
void serialize(Archive& archive, std::pair<First, Second>& pair) {
  serialize(archive, pair.first);
  serialize(archive, pair.second);
}

template <class T>
void serialize(Archive& archive, std::optional<T>& value) {
  if (archive.size(value ? 1 : 0) > 0) serialize(archive, value ? *value : value.emplace());
}

template <class Key, class Value, class Less>
void serialize(Archive& archive, std::map<Key, Value, Less>& entries) {
  auto next = entries.begin();
  for (std::size_t left = archive.size(entries.size()); left > 0; --left) {
    Key key = archive.is_reading() ? Key() : (next++)->first;
    serialize(archive, key);
    serialize(archive, entries[key]);
  }
}

}  // namespace ammenkf::detail
