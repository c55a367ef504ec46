#pragma once

#include <version>

// AMMENKF_API marks a function that the shared library exports.
//
// libstdc++'s debug mode and its old ABI change the layout of standard containers. If the host and
// the library differ in that, the ABI tag causes a link error that names the mismatch, not a crash.
#if defined(_GLIBCXX_DEBUG) || (defined(_GLIBCXX_USE_CXX11_ABI) && !_GLIBCXX_USE_CXX11_ABI)
#define AMMENKF_API [[gnu::visibility("default"), gnu::abi_tag("other_container_layout")]]
#else
#define AMMENKF_API [[gnu::visibility("default")]]
#endif
