#pragma once

namespace ammenkf::detail {

/// The base of polymorphic classes. It gives them a virtual destructor, and forbids copies and
/// moves.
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
