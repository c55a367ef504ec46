#include <array>
#include <cstdio>
#include <new>
#include <stdexcept>

#include "c_api/handles.hpp"

namespace {

/// Returns this thread's message buffer. Its size is fixed, so that reporting a lack of memory
/// allocates nothing. A longer message is cut off.
std::array<char, 1024>& last_error() {
  thread_local std::array<char, 1024> message{};
  return message;
}

/// Stores the message as this thread's last error, and returns the status.
int report(int status, const char* message) {
  static_cast<void>(std::snprintf(last_error().data(), last_error().size(), "%s", message));
  return status;
}

}  // namespace

int ammenkf::c_api::report_failure() noexcept {
  try {
    throw;
  } catch (const std::invalid_argument& error) {
    return report(AMMENKF_INVALID_ARGUMENT, error.what());
  } catch (const std::bad_alloc&) {
    return report(AMMENKF_OUT_OF_MEMORY, "out of memory");
  } catch (const std::exception& error) {
    return report(AMMENKF_INTERNAL_ERROR, error.what());
  } catch (...) {
    return report(AMMENKF_INTERNAL_ERROR, "unknown error");
  }
}

const char* ammenkf_last_error() { return last_error().data(); }

const char* ammenkf_version() { return AMMENKF_VERSION; }

int ammenkf_refuse(const char* message) {
  return report(AMMENKF_INVALID_ARGUMENT, message == nullptr ? "" : message);
}
