// A file starts with its name, padded to a fixed length. Its parts follow. It ends with the offset
// of each part, from the last part to the first.

#include "out_of_core/archive.hpp"

#include <array>
#include <cerrno>
#include <memory>
#include <random>
#include <stdexcept>
#include <system_error>

#include "support/check.hpp"

namespace ammenkf::detail {
namespace {

struct FileCloser {
  void operator()(std::FILE* file) const { static_cast<void>(std::fclose(file)); }
};
using OpenFile = std::unique_ptr<std::FILE, FileCloser>;

void require_success(bool success, const std::string& path) {
  if (!success) throw std::system_error(errno != 0 ? errno : EIO, std::generic_category(), path);
}

using PaddedName = std::array<char, 64>;

PaddedName padded_name(const std::string& name) {
  PaddedName padded{};
  name.copy(padded.data(), padded.size() - 1);
  return padded;
}

}  // namespace

void Archive::write(const ScratchFile& file, std::size_t parts,
                    Callback<void(Archive&, std::size_t)> write_part) {
  // A task that was given up for lost may still be writing the same file on another machine.
  const std::string partial = concat(file.path, "~", std::random_device()());
  OpenFile stream(std::fopen(partial.c_str(), "wbxe"));
  require_success(stream != nullptr, file.path);
  try {
    Archive archive(stream.get(), file.path, Direction::writing);
    PaddedName name = padded_name(file.name);
    serialize(archive, name);
    std::vector<std::int64_t> offsets(parts);
    for (std::size_t part = 0; part < parts; ++part) {
      offsets[parts - 1 - part] = ftello(stream.get());
      write_part(archive, part);
    }
    archive.bytes(offsets.data(), parts * sizeof(std::int64_t));
    require_success(std::fclose(stream.release()) == 0, file.path);
    require_success(std::rename(partial.c_str(), file.path.c_str()) == 0, file.path);
  } catch (...) {
    static_cast<void>(std::remove(partial.c_str()));
    throw;
  }
}

void Archive::read(const ScratchFile& file, std::size_t part, Callback<void(Archive&)> read_part) {
  const OpenFile stream(std::fopen(file.path.c_str(), "rbe"));
  require_success(stream != nullptr, file.path);
  Archive archive(stream.get(), file.path, Direction::reading);
  PaddedName name{};
  if (std::fread(name.data(), 1, name.size(), stream.get()) != name.size() ||
      name != padded_name(file.name)) {
    throw std::runtime_error(concat("the scratch file ", file.path, " is not the result of '",
                                    file.name,
                                    "', so another analysis or another build wrote it; remove its "
                                    "folder and start again"));
  }
  std::int64_t offset = 0;
  const auto from_end = static_cast<std::int64_t>((part + 1) * sizeof offset);
  require_success(fseeko(stream.get(), -from_end, SEEK_END) == 0, file.path);
  serialize(archive, offset);
  require_success(fseeko(stream.get(), offset, SEEK_SET) == 0, file.path);
  read_part(archive);
}

void Archive::bytes(void* data, std::size_t count) {
  if (count == 0) return;
  errno = 0;
  const std::size_t done =
      is_reading() ? std::fread(data, 1, count, file_) : std::fwrite(data, 1, count, file_);
  require_success(done == count, path_);
}

}  // namespace ammenkf::detail
