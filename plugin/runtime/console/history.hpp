// The last instructions that the CCU executed. When the program stops or starts an IPL, the last
// few go to the console.
#pragma once

#include <deque>
#include <string>
#include <vector>

#include "emu/machine.hpp"

namespace fep::plugin {

/// Records for as long as it exists, which makes the CCU several times slower.
class History final : private emu::Observer {
 public:
  static constexpr std::size_t capacity = 1000;
  static constexpr std::size_t shown_at_stop = 20;

  explicit History(emu::Machine& machine);
  ~History() override;
  History(const History&) = delete;
  History& operator=(const History&) = delete;

  /// Oldest first. Once the program has started an IPL, they end there.
  std::vector<std::string> last(std::size_t count) const;

 private:
  void executed(const emu::Step& step) override;

  emu::Machine& machine_;
  std::deque<emu::Step> steps_;
  bool frozen_ = false;
};

}  // namespace fep::plugin
