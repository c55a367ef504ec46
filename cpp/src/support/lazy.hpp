#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <mutex>
#include <utility>
#include <vector>

namespace ammenkf::detail {

template <class T>
using Shared = std::shared_ptr<const T>;

template <class T>
Shared<T> share(T value) {
  return std::make_shared<T>(std::move(value));
}

/// Shares a value that refers to memory of `owner`, which then lives as long as the value does.
template <class T>
Shared<T> keep_alive(Shared<void> owner, T value) {
  auto both = std::make_shared<std::pair<Shared<void>, T>>(std::move(owner), std::move(value));
  return {both, &both->second};
}

/// Points to a value without owning it. The value must outlive the pointer.
template <class T>
Shared<T> borrow(const T& value) {
  return {Shared<void>(), &value};
}

/// How long a lazy array keeps the items that `hold` returns.
enum class Retention : std::uint8_t { always, while_held };

/// An array whose items are made when they are first needed. Copies of the array share its items,
/// and many threads may use it at once.
template <class T>
class LazyArray {
 public:
  using Make = std::function<Shared<T>(std::size_t index)>;

  LazyArray() = default;
  LazyArray(std::size_t size, Make make, Retention retention = Retention::always)
      : items_(std::make_shared<Items>(size, std::move(make), retention)) {}

  [[nodiscard]] std::size_t size() const { return items_ ? items_->slots.size() : 0; }
  [[nodiscard]] bool empty() const { return size() == 0; }

  /// Returns an item, which may be freed once the caller lets go of it. Use this to visit many
  /// large items in turn.
  [[nodiscard]] Shared<T> hold(std::size_t index) const { return load(index, items_->retention); }

  /// Returns an item, which then lives as long as the array.
  [[nodiscard]] const T& operator[](std::size_t index) const {
    const T* const kept = items_->slots[index].kept_address.load(std::memory_order_acquire);
    return kept != nullptr ? *kept : *load(index, Retention::always);
  }

 private:
  struct Slot {
    std::mutex mutex;
    std::weak_ptr<const T> held;
    Shared<T> kept;
    std::atomic<const T*> kept_address = nullptr;  ///< lets readers of a kept item skip the lock
  };

  struct Items {
    Items(std::size_t size, Make maker, Retention how_long)
        : make(std::move(maker)), retention(how_long), slots(size) {}

    Make make;
    Retention retention;
    std::vector<Slot> slots;
  };

  [[nodiscard]] Shared<T> load(std::size_t index, Retention retention) const {
    Slot& slot = items_->slots[index];
    const std::scoped_lock lock(slot.mutex);
    Shared<T> item = slot.held.lock();
    if (!item) slot.held = item = items_->make(index);
    if (retention == Retention::always) {
      slot.kept = item;
      slot.kept_address.store(item.get(), std::memory_order_release);
    }
    return item;
  }

  std::shared_ptr<Items> items_;
};

/// One value that is made when it is first needed, and then kept. Copies share the value.
template <class T>
class Lazy {
 public:
  explicit Lazy(std::function<Shared<T>()> make)
      : value_(1, [make = std::move(make)](std::size_t) { return make(); }) {}

  const T& operator*() const { return value_[0]; }
  const T* operator->() const { return &value_[0]; }

 private:
  LazyArray<T> value_;
};

}  // namespace ammenkf::detail
