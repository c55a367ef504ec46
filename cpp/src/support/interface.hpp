#pragma once

namespace ammenkf::detail {

/// The base of classes that are used through a pointer or a reference, and so are never copied.
class Interface {
 public:
  Interface() = default;
  Interface(const Interface&) = delete;
  Interface(Interface&&) = delete;
  Interface& operator=(const Interface&) = delete;
  Interface& operator=(Interface&&) = delete;
  virtual ~Interface() = default;
};

}  // namespace ammenkf::detail
