#pragma once

#include <version>

// These two settings change the layout of standard containers. If only the host or only the library
// has one, the tag makes that a link error which says so, and not a crash.
#if defined(_GLIBCXX_DEBUG) || (defined(_GLIBCXX_USE_CXX11_ABI) && !_GLIBCXX_USE_CXX11_ABI)
#define AMMENKF_API [[gnu::visibility("default"), gnu::abi_tag("other_container_layout")]]
#else
#define AMMENKF_API [[gnu::visibility("default")]]
#endif
