// Traces of lines and channels, which the operator starts and stops while the controller runs.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "conf/controller.hpp"

namespace fep::plugin {

class Traces {
 public:
  enum class Kind { line, pcap, channel };

  static constexpr std::size_t max_traces = 16;
  /// A trace ends by itself at these.
  static constexpr u64 max_file_size = u64{1} << 30;
  static constexpr u64 max_console_rows = 2000;

  explicit Traces(conf::Controller& controller);
  ~Traces();

  /// `lines` is empty for a channel trace. With no file, the trace goes to the console. Returns its
  /// description; throws Error.
  std::string start(Kind kind, const std::vector<u16>& lines, const std::string& file);
  /// With no kind, all. Returns their descriptions.
  std::vector<std::string> stop(std::optional<Kind> kind = std::nullopt);
  std::vector<std::string> describe() const;

 private:
  class Trace;

  void connect_taps(const Trace& changed);

  conf::Controller& controller_;
  std::vector<std::unique_ptr<Trace>> traces_;
};

}  // namespace fep::plugin
